/* What the fuzz targets share: their input as a stream, and a line that the input drives. */
#ifndef MBRTU_FUZZ_H
#define MBRTU_FUZZ_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "hex.h"
#include "mbrtu/mbrtu.h"

#define REQUIRE(condition)                                                                                             \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), abort()))

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Zeros follow its end. */
typedef struct input {
    const uint8_t *next;
    size_t left;
} input_t;

uint8_t take_byte(input_t *input);
uint16_t take_word(input_t *input);
size_t take_bytes(input_t *input, uint8_t *bytes, size_t most);

typedef struct line {
    mbrtu_port_t port;
    input_t *input;
    uint64_t elapsed_us;
    uint64_t last_byte_us;
    size_t frames_sent;
    uint16_t sent_length;
    uint8_t sent[MBRTU_MAX_FRAME];
    bool damage_due;
    size_t heard; /* of `stream`, which holds all that was put on the line since the last frame was sent */
    size_t length;
    uint8_t stream[1 << 16];
} line_t;

void line_open(line_t *line, input_t *input);

/* Does what the input says next: lets up to `most_us` pass, or puts something on the line. */
void line_step(line_t *line, uint32_t most_us);

/* Whether a frame with this address and PDU, and a good CRC, came after the last request. */
bool line_carried(const line_t *line, uint8_t slave, const uint8_t *pdu, size_t length);

#endif
