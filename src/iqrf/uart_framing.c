#include "dpa.h"

#define FLAG 0x7EU
#define ESCAPE 0x7DU
#define ESCAPE_FLIP 0x20U

enum decoder_state {
    AWAITING_FLAG,
    IN_FRAME,
    ESCAPED,
    OVERLONG
};

static uint8_t crc8(const uint8_t *bytes, uint8_t length) {
    uint8_t crc = 0xFF;
    for (; length != 0; length--) {
        crc ^= *bytes++;
        for (uint8_t bit = 0; bit != 8; bit++) {
            crc = (uint8_t)((crc & 1U) ? (crc >> 1) ^ 0x8C : crc >> 1);
        }
    }
    return crc;
}

uint8_t mbrtu_uart_encode(uint8_t *frame, const uint8_t *message, size_t length) {
    if (length == 0 || length > MBRTU_DPA_MAX_MESSAGE) {
        return 0;
    }
    uint8_t size = 0;
    frame[size++] = FLAG;
    for (uint8_t i = 0; i <= (uint8_t)length; i++) {
        uint8_t byte = i != length ? message[i] : crc8(message, i);
        if (byte == FLAG || byte == ESCAPE) {
            frame[size++] = ESCAPE;
            byte ^= ESCAPE_FLIP;
        }
        frame[size++] = byte;
    }
    frame[size++] = FLAG;
    return size;
}

static mbrtu_status_t end_frame(mbrtu_uart_decoder_t *decoder) {
    const uint8_t filled = decoder->filled;
    const uint8_t state = decoder->state;
    decoder->filled = 0;
    decoder->state = IN_FRAME;
    if (filled == 0 && state <= IN_FRAME) {
        return MBRTU_PENDING;
    }
    if (state != IN_FRAME || filled < 2 || crc8(decoder->message, filled) != 0) {
        return MBRTU_BAD_CRC;
    }
    decoder->length = (uint8_t)(filled - 1U);
    return MBRTU_OK;
}

mbrtu_status_t mbrtu_uart_decode(mbrtu_uart_decoder_t *decoder, uint8_t byte) {
    if (byte == FLAG) {
        return end_frame(decoder);
    }
    if (decoder->state == AWAITING_FLAG || decoder->state == OVERLONG) {
        return MBRTU_PENDING;
    }
    if (decoder->state == IN_FRAME && byte == ESCAPE) {
        decoder->state = ESCAPED;
    } else if (decoder->filled == sizeof decoder->message) {
        decoder->state = OVERLONG;
    } else {
        decoder->message[decoder->filled++] = decoder->state == ESCAPED ? byte ^ ESCAPE_FLIP : byte;
        decoder->state = IN_FRAME;
    }
    return MBRTU_PENDING;
}
