#include "fuzz.h"

uint8_t take_byte(input_t *input) {
    if (input->left == 0) {
        return 0;
    }
    input->left--;
    return *input->next++;
}

uint16_t take_word(input_t *input) {
    const uint8_t high = take_byte(input);
    return (uint16_t)(high << 8 | take_byte(input));
}

size_t take_bytes(input_t *input, uint8_t *bytes, size_t most) {
    const size_t count = take_byte(input) % (most + 1U);
    for (size_t i = 0; i != count; i++) {
        bytes[i] = take_byte(input);
    }
    return count;
}

static bool send(void *context, const uint8_t *bytes, uint16_t length) {
    line_t *line = context;
    REQUIRE(length >= 4 && length <= MBRTU_FRAME_SIZE && reference_crc(bytes, length) == 0);
    REQUIRE(line->heard == line->length && line->elapsed_us - line->last_byte_us >= 1750);
    memcpy(line->sent, bytes, length);
    line->sent_length = length;
    line->frames_sent++;
    line->heard = line->length = 0;
    return true;
}

static uint32_t sending_us(void *context) {
    (void)context;
    return 0;
}

static int16_t receive(void *context, uint8_t *bytes, uint16_t capacity) {
    line_t *line = context;
    const size_t waiting = line->length - line->heard;
    const size_t count = waiting < capacity ? waiting : capacity;
    REQUIRE(capacity != 0);
    if (count == 0 && line->damage_due) {
        line->damage_due = false;
        return MBRTU_RECEIVE_DAMAGED;
    }
    memcpy(bytes, line->stream + line->heard, count);
    line->heard += count;
    return (int16_t)count;
}

static uint32_t now_us(void *context) {
    return (uint32_t)(((const line_t *)context)->elapsed_us - MBRTU_MS(50));
}

void line_open(line_t *line, input_t *input) {
    memset(line, 0, offsetof(line_t, stream));
    line->port =
        (mbrtu_port_t){.context = line, .send = send, .sending_us = sending_us, .receive = receive, .now_us = now_us};
    line->input = input;
}

/* A fuzzer cannot guess a CRC, so some steps bring their own. */
static size_t make_bytes(const line_t *line, uint8_t kind, uint8_t *bytes) {
    size_t length = 0;
    if (kind == 2) {
        memcpy(bytes, line->sent, line->sent_length);
        return line->sent_length;
    }
    if (kind >= 5) {
        memcpy(bytes, line->sent, length = 2);
    }
    length += take_bytes(line->input, bytes + length, MBRTU_MAX_PDU - 1U);
    if (kind == 7) {
        const size_t padded = take_byte(line->input) % MBRTU_MAX_PDU + 2U;
        for (; length < padded; length++) {
            bytes[length] = 0x55;
        }
    }
    if (kind == 4 || kind >= 6) {
        const uint16_t crc = reference_crc(bytes, length);
        bytes[length++] = (uint8_t)crc;
        bytes[length++] = (uint8_t)(crc >> 8);
    }
    return length;
}

void line_step(line_t *line, uint32_t most_us) {
    const uint8_t step = take_byte(line->input);
    const uint8_t kind = step % 8U;
    if (kind == 0) {
        const uint32_t wanted_us = step == 0 ? MBRTU_MS(60000) : UINT32_C(1) << (step / 8U % 20U);
        line->elapsed_us += wanted_us < most_us ? wanted_us : most_us;
    } else if (kind == 1) {
        line->damage_due = true;
    } else if (line->length < sizeof line->stream - MBRTU_MAX_FRAME) {
        const size_t length = make_bytes(line, kind, line->stream + line->length);
        line->length += length;
        line->last_byte_us = length != 0 ? line->elapsed_us : line->last_byte_us;
    }
}

bool line_carried(const line_t *line, uint8_t slave, const uint8_t *pdu, size_t length) {
    for (size_t at = 0; at + length + 3U <= line->heard; at++) {
        const uint8_t *frame = line->stream + at;
        if (frame[0] == slave && memcmp(frame + 1, pdu, length) == 0 && reference_crc(frame, length + 3U) == 0) {
            return true;
        }
    }
    return false;
}
