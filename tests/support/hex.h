/* Frames written as text. It needs no C library, so that it runs on every target. */
#ifndef MBRTU_TESTS_HEX_H
#define MBRTU_TESTS_HEX_H

#include <stddef.h>
#include <stdint.h>

/* Bit by bit, as the specification describes it: the check on the library's tables. */
uint16_t reference_crc(const uint8_t *bytes, size_t length);

/* Pairs of digits. "[..]" appends the Modbus CRC, and "AB*3" repeats a word. It stops at a '~' or the end, returns
 * the length, and leaves `*rest` there if `rest` is given. */
size_t from_hex(const char *text, uint8_t *bytes, const char **rest);

#endif
