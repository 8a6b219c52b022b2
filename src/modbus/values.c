#include "mbrtu/values.h"

#include "pdu.h"

#define REVERSES_REGISTERS(order) ((order) == MBRTU_CDAB || (order) == MBRTU_DCBA)
#define SWAPS_BYTES(order) ((order) == MBRTU_BADC || (order) == MBRTU_DCBA)

mbrtu_status_t mbrtu_parse_reference(const char *reference, mbrtu_table_t *table, uint16_t *address) {
    static const uint8_t tables[] = {MBRTU_COILS, MBRTU_DISCRETE_INPUTS, 0, MBRTU_INPUT_REGISTERS,
                                     MBRTU_HOLDING_REGISTERS};
    uint32_t number = 0;
    uint8_t digits = 0;
    for (; digits < 6 && reference[digits] >= '0' && reference[digits] <= '9'; digits++) {
        number = digits == 0 ? 0U : number * 10U + (uint8_t)(reference[digits] - '0');
    }
    const uint8_t prefix = (uint8_t)(reference[0] - '0');
    if (digits < 5 || reference[digits] != '\0' || prefix >= sizeof tables || tables[prefix] == 0 || number == 0 ||
        number > UINT32_C(65536)) {
        return MBRTU_INVALID;
    }
    *table = (mbrtu_table_t)tables[prefix];
    *address = (uint16_t)(number - 1U);
    return MBRTU_OK;
}

bool mbrtu_get_bit(const uint8_t *bits, uint16_t index) {
    return (bits[index >> 3] >> (index & 7U) & 1) != 0;
}

void mbrtu_set_bit(uint8_t *bits, uint16_t index, bool on) {
    const uint8_t mask = (uint8_t)(1U << (index & 7U));
    bits[index >> 3] = (uint8_t)(on ? bits[index >> 3] | mask : bits[index >> 3] & ~mask);
}

uint16_t mbrtu_get_u16(const uint16_t *registers, mbrtu_order_t order) {
    return SWAPS_BYTES(order) ? (uint16_t)(registers[0] << 8 | registers[0] >> 8) : registers[0];
}

void mbrtu_set_u16(uint16_t *registers, mbrtu_order_t order, uint16_t value) {
    registers[0] = mbrtu_get_u16(&value, order);
}

uint32_t mbrtu_get_u32(const uint16_t *registers, mbrtu_order_t order) {
    const uint8_t high = REVERSES_REGISTERS(order) ? 1U : 0U;
    return (uint32_t)mbrtu_get_u16(registers + high, order) << 16 | mbrtu_get_u16(registers + (1U - high), order);
}

void mbrtu_set_u32(uint16_t *registers, mbrtu_order_t order, uint32_t value) {
    const uint8_t high = REVERSES_REGISTERS(order) ? 1U : 0U;
    mbrtu_set_u16(registers + high, order, (uint16_t)(value >> 16));
    mbrtu_set_u16(registers + (1U - high), order, (uint16_t)value);
}

int16_t mbrtu_get_i16(const uint16_t *registers, mbrtu_order_t order) {
    return (int16_t)mbrtu_get_u16(registers, order);
}

void mbrtu_set_i16(uint16_t *registers, mbrtu_order_t order, int16_t value) {
    mbrtu_set_u16(registers, order, (uint16_t)value);
}

int32_t mbrtu_get_i32(const uint16_t *registers, mbrtu_order_t order) {
    return (int32_t)mbrtu_get_u32(registers, order);
}

void mbrtu_set_i32(uint16_t *registers, mbrtu_order_t order, int32_t value) {
    mbrtu_set_u32(registers, order, (uint32_t)value);
}

typedef union single {
    uint32_t bits;
    float value;
} single_t;

float mbrtu_get_f32(const uint16_t *registers, mbrtu_order_t order) {
    const single_t number = {.bits = mbrtu_get_u32(registers, order)};
    return number.value;
}

void mbrtu_set_f32(uint16_t *registers, mbrtu_order_t order, float value) {
    const single_t number = {.value = value};
    mbrtu_set_u32(registers, order, number.bits);
}

#if defined(UINT64_MAX) && !defined(__SDCC_pic14)
uint64_t mbrtu_get_u64(const uint16_t *registers, mbrtu_order_t order) {
    const uint8_t high = REVERSES_REGISTERS(order) ? 2U : 0U;
    return (uint64_t)mbrtu_get_u32(registers + high, order) << 32 | mbrtu_get_u32(registers + (2U - high), order);
}

void mbrtu_set_u64(uint16_t *registers, mbrtu_order_t order, uint64_t value) {
    const uint8_t high = REVERSES_REGISTERS(order) ? 2U : 0U;
    mbrtu_set_u32(registers + high, order, (uint32_t)(value >> 32));
    mbrtu_set_u32(registers + (2U - high), order, (uint32_t)value);
}

int64_t mbrtu_get_i64(const uint16_t *registers, mbrtu_order_t order) {
    return (int64_t)mbrtu_get_u64(registers, order);
}

void mbrtu_set_i64(uint16_t *registers, mbrtu_order_t order, int64_t value) {
    mbrtu_set_u64(registers, order, (uint64_t)value);
}

#if DBL_MANT_DIG == 53
typedef union twice {
    uint64_t bits;
    double value;
} twice_t;

double mbrtu_get_f64(const uint16_t *registers, mbrtu_order_t order) {
    const twice_t number = {.bits = mbrtu_get_u64(registers, order)};
    return number.value;
}

void mbrtu_set_f64(uint16_t *registers, mbrtu_order_t order, double value) {
    const twice_t number = {.value = value};
    mbrtu_set_u64(registers, order, number.bits);
}
#endif
#endif

static char character_at(const uint16_t *registers, size_t index, mbrtu_order_t order) {
    const uint16_t pair = mbrtu_get_u16(registers + index / 2U, order);
    return (char)((index & 1U) ? pair & 0xFFU : pair >> 8);
}

mbrtu_status_t mbrtu_get_string(const uint16_t *registers, size_t count, mbrtu_order_t order, char *text,
                                size_t capacity) {
    size_t length = 0;
    while (length / 2U < count && character_at(registers, length, order) != '\0') {
        length++;
    }
    if (length >= capacity) {
        return MBRTU_TOO_LONG;
    }
    for (size_t i = 0; i != length; i++) {
        text[i] = character_at(registers, i, order);
    }
    text[length] = '\0';
    return MBRTU_OK;
}

mbrtu_status_t mbrtu_set_string(uint16_t *registers, size_t count, mbrtu_order_t order, const char *text) {
    size_t length = 0;
    for (; text[length] != '\0'; length++) {
        if (length / 2U == count) {
            return MBRTU_TOO_LONG;
        }
    }
    for (size_t i = 0; i != count; i++) {
        /* An odd text's last pair takes in its NUL. */
        mbrtu_set_u16(registers + i, order, 2U * i < length ? WORD_AT((const uint8_t *)text + 2U * i) : 0U);
    }
    return MBRTU_OK;
}
