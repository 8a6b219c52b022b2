#include "hex.h"

uint16_t reference_crc(const uint8_t *bytes, size_t length) {
    uint16_t crc = 0xFFFF;
    for (size_t i = 0; i != length; i++) {
        crc ^= bytes[i];
        for (uint8_t bit = 0; bit != 8; bit++) {
            crc = (uint16_t)((crc & 1U) ? (crc >> 1) ^ 0xA001U : crc >> 1);
        }
    }
    return crc;
}

static uint8_t digit(char character) {
    return (uint8_t)(character <= '9' ? character - '0' : character - 'A' + 10);
}

size_t from_hex(const char *text, uint8_t *bytes, const char **rest) {
    size_t frames[4] = {0};
    size_t depth = 0;
    size_t length = 0;
    size_t word = 0;
    for (; *text != '\0' && *text != '~'; text++) {
        if (*text == '[') {
            word = frames[depth++ % 4U] = length;
        } else if (*text == ']') {
            const size_t start = frames[--depth % 4U];
            const uint16_t crc = reference_crc(bytes + start, length - start);
            bytes[length++] = (uint8_t)crc;
            bytes[length++] = (uint8_t)(crc >> 8);
        } else if (*text == ' ') {
            word = length;
        } else if (*text == '*') {
            size_t times = 0;
            while (text[1] >= '0' && text[1] <= '9') {
                times = times * 10U + digit(*++text);
            }
            for (size_t more = (times - 1U) * (length - word); more != 0; more--) {
                bytes[length++] = bytes[word++];
            }
        } else {
            bytes[length++] = (uint8_t)(digit(text[0]) << 4 | digit(text[1]));
            text++;
        }
    }
    if (rest != NULL) {
        *rest = text;
    }
    return length;
}
