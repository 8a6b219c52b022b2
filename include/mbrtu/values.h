/* Conversions between registers and values. Pure functions. */
#ifndef MBRTU_VALUES_H
#define MBRTU_VALUES_H

#include <float.h>

#include "mbrtu/status.h"

MBRTU_BEGIN_API

typedef enum mbrtu_table {
    MBRTU_COILS = 1,
    MBRTU_DISCRETE_INPUTS = 2,
    MBRTU_HOLDING_REGISTERS = 3,
    MBRTU_INPUT_REGISTERS = 4
} mbrtu_table_t;

/* Five or six digits, such as "40108" or "400108" for holding register 107. The first digit is 0 for coils, 1 for
 * discrete inputs, 3 for input and 4 for holding registers. It is text because leading zeros matter. */
mbrtu_status_t mbrtu_parse_reference(const char *reference, mbrtu_table_t *table, uint16_t *address);

bool mbrtu_get_bit(const uint8_t *bits, uint16_t index);
void mbrtu_set_bit(uint8_t *bits, uint16_t index, bool on);

/* The bytes of a 32-bit value in wire order, A the most significant. For any width, CDAB reverses the registers,
 * BADC swaps the bytes within each, and DCBA does both. */
typedef enum mbrtu_order {
    MBRTU_ABCD = 0,
    MBRTU_CDAB = 1,
    MBRTU_BADC = 2,
    MBRTU_DCBA = 3
} mbrtu_order_t;

uint16_t mbrtu_get_u16(const uint16_t *registers, mbrtu_order_t order);
int16_t mbrtu_get_i16(const uint16_t *registers, mbrtu_order_t order);
uint32_t mbrtu_get_u32(const uint16_t *registers, mbrtu_order_t order);
int32_t mbrtu_get_i32(const uint16_t *registers, mbrtu_order_t order);
float mbrtu_get_f32(const uint16_t *registers, mbrtu_order_t order);
void mbrtu_set_u16(uint16_t *registers, mbrtu_order_t order, uint16_t value);
void mbrtu_set_i16(uint16_t *registers, mbrtu_order_t order, int16_t value);
void mbrtu_set_u32(uint16_t *registers, mbrtu_order_t order, uint32_t value);
void mbrtu_set_i32(uint16_t *registers, mbrtu_order_t order, int32_t value);
void mbrtu_set_f32(uint16_t *registers, mbrtu_order_t order, float value);

/* Only where the compiler has these types. */
#if defined(UINT64_MAX) && !defined(__SDCC_pic14)
uint64_t mbrtu_get_u64(const uint16_t *registers, mbrtu_order_t order);
int64_t mbrtu_get_i64(const uint16_t *registers, mbrtu_order_t order);
void mbrtu_set_u64(uint16_t *registers, mbrtu_order_t order, uint64_t value);
void mbrtu_set_i64(uint16_t *registers, mbrtu_order_t order, int64_t value);
#if DBL_MANT_DIG == 53
double mbrtu_get_f64(const uint16_t *registers, mbrtu_order_t order);
void mbrtu_set_f64(uint16_t *registers, mbrtu_order_t order, double value);
#endif
#endif

/* Two characters a register, ended by a NUL or by the last register. BADC and DCBA swap each pair; registers are
 * never reversed. MBRTU_TOO_LONG, with nothing written, if the text does not fit. Setting pads with NULs. */
mbrtu_status_t mbrtu_get_string(const uint16_t *registers, size_t count, mbrtu_order_t order, char *text,
                                size_t capacity);
mbrtu_status_t mbrtu_set_string(uint16_t *registers, size_t count, mbrtu_order_t order, const char *text);

MBRTU_END_API

#endif
