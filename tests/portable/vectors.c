/* The core's test vectors, for any target: no test framework, and no more of the C library than puts().
 * Expected values are from the Modbus and DPA specifications, the CRC catalogue, and IEEE 754. */
#include <stdio.h>
#include <string.h>

#include "hex.h"
#include "mbrtu/mbrtu.h"

#ifdef __AVR__
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

static int put_on_uart(char character, FILE *stream) {
    (void)stream;
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = (uint8_t)character;
    return 0;
}
#endif

#define CHECK(condition) check(condition, __LINE__)

static unsigned passed;
static unsigned failed;

static void check(bool good, int line) {
    passed += good;
    failed += !good;
    if (!good) {
        printf("vectors.c:%d failed\n", line);
    }
}

static bool equals(const uint8_t *bytes, size_t length, const char *text) {
    uint8_t expected[300];
    return length == from_hex(text, expected, NULL) && memcmp(bytes, expected, length) == 0;
}

static void crc_vectors(void) {
    uint8_t bytes[300];
    bool all_agree = true;
    CHECK(mbrtu_crc16(MBRTU_CRC_START, (const uint8_t *)"123456789", 9) == 0x4B37);
    CHECK(mbrtu_crc16(mbrtu_crc16(MBRTU_CRC_START, (const uint8_t *)"1234", 4), (const uint8_t *)"56789", 5) == 0x4B37);
    CHECK(equals(bytes, mbrtu_frame_encode(bytes, 2, (const uint8_t *)"\x07", 1), "02 07 41 12"));
    /* Every entry of every table, then every length. */
    for (uint16_t i = 0; i != 8U * 256U; i++) {
        memset(bytes, 0, 8);
        bytes[i / 256U] = (uint8_t)i;
        all_agree = all_agree && mbrtu_crc16(MBRTU_CRC_START, bytes, 8) == reference_crc(bytes, 8);
    }
    for (uint16_t length = 0; length != 257; length++) {
        bytes[length] = (uint8_t)(length * 151U + 7U);
        all_agree = all_agree && mbrtu_crc16(MBRTU_CRC_START, bytes, length) == reference_crc(bytes, length);
    }
    CHECK(all_agree);
}

static void value_vectors(void) {
    /* 0x0102030405060708, and its first half, in each order. */
    static const uint16_t wide[4][4] = {{0x0102, 0x0304, 0x0506, 0x0708},
                                        {0x0708, 0x0506, 0x0304, 0x0102},
                                        {0x0201, 0x0403, 0x0605, 0x0807},
                                        {0x0807, 0x0605, 0x0403, 0x0201}};
    static const uint16_t narrow[4][2] = {{0x0102, 0x0304}, {0x0304, 0x0102}, {0x0201, 0x0403}, {0x0403, 0x0201}};
    uint16_t registers[4];
    for (uint8_t i = 0; i != 4; i++) {
        const mbrtu_order_t order = (mbrtu_order_t)i;
        CHECK(mbrtu_get_u64(wide[i], order) == UINT64_C(0x0102030405060708));
        CHECK(mbrtu_get_u32(narrow[i], order) == UINT32_C(0x01020304));
        mbrtu_set_u64(registers, order, UINT64_C(0x0102030405060708));
        CHECK(memcmp(registers, wide[i], 8) == 0);
        mbrtu_set_u32(registers, order, UINT32_C(0x01020304));
        CHECK(memcmp(registers, narrow[i], 4) == 0);
    }
    mbrtu_set_f32(registers, MBRTU_CDAB, -2.5F);
    CHECK(registers[0] == 0 && registers[1] == 0xC020U && mbrtu_get_f32(registers, MBRTU_CDAB) == -2.5F);
    mbrtu_set_i32(registers, MBRTU_ABCD, -INT32_C(1371449774));
    CHECK(registers[0] == 0xAE41U && registers[1] == 0x5652);
    CHECK(mbrtu_get_i32(registers, MBRTU_ABCD) == -INT32_C(1371449774) &&
          mbrtu_get_i16(registers, MBRTU_ABCD) == -20927);
    mbrtu_set_i16(registers, MBRTU_BADC, -2);
    CHECK(registers[0] == 0xFEFFU);
    mbrtu_set_i64(registers, MBRTU_ABCD, -2);
    CHECK(registers[0] == 0xFFFFU && registers[3] == 0xFFFEU && mbrtu_get_i64(registers, MBRTU_ABCD) == -2);
#if DBL_MANT_DIG == 53
    mbrtu_set_f64(registers, MBRTU_ABCD, -2.5);
    CHECK(registers[0] == 0xC004U && registers[3] == 0 && mbrtu_get_f64(registers, MBRTU_ABCD) == -2.5);
#endif
    mbrtu_table_t table = MBRTU_COILS;
    uint16_t address = 0;
    CHECK(mbrtu_parse_reference("465536", &table, &address) == MBRTU_OK && table == MBRTU_HOLDING_REGISTERS &&
          address == 65535U);
}

/* A port that answers each frame with `reply`, and whose clock gains a millisecond whenever it is read. */
static struct {
    uint32_t now_us;
    const char *reply;
    uint16_t sent_length;
    uint8_t sent[MBRTU_MAX_FRAME];
    uint8_t input[MBRTU_MAX_FRAME];
    size_t input_length;
    size_t input_next;
} line = {.now_us = UINT32_C(0xFFFFC000)};

static bool line_send(void *context, const uint8_t *bytes, uint16_t length) {
    (void)context;
    memcpy(line.sent, bytes, length);
    line.sent_length = length;
    line.input_length = from_hex(line.reply, line.input, NULL);
    line.input_next = 0;
    return true;
}

static uint32_t line_sending_us(void *context) {
    (void)context;
    return 0;
}

static int16_t line_receive(void *context, uint8_t *bytes, uint16_t capacity) {
    int16_t count = 0;
    (void)context;
    while (count != 7 && (uint16_t)count != capacity && line.input_next != line.input_length) {
        bytes[count++] = line.input[line.input_next++];
    }
    return count;
}

static uint32_t line_now_us(void *context) {
    (void)context;
    return line.now_us += 1000U;
}

static const mbrtu_port_t port = {
    .send = line_send, .sending_us = line_sending_us, .receive = line_receive, .now_us = line_now_us};

static void master_vectors(void) {
    static const mbrtu_master_config_t config = {.port = &port, .line = {.baud = 9600}};
    static mbrtu_master_t master;
    static uint16_t values[125];
    uint8_t bits[5] = {0};
    CHECK(mbrtu_master_init(&master, &config) == MBRTU_OK);
    mbrtu_link_t *link = mbrtu_master_link(&master);
    line.reply = "11 03 06 AE41 5652 4340 49AD";
    CHECK(mbrtu_read_holding_registers(link, 17, 107, 3, values) == MBRTU_OK);
    CHECK(equals(line.sent, line.sent_length, "11 03 006B 0003 7687") && values[0] == 44609U && values[2] == 17216);
    line.reply = "11 01 FA 11 01 05 CD 6B B2 0E 1B 45E6 00";
    CHECK(mbrtu_read_coils(link, 17, 19, 37, bits) == MBRTU_OK && equals(bits, 5, "CD 6B B2 0E 1B"));
    line.reply = "11 10 0001 0002 1298";
    CHECK(mbrtu_write_registers(link, 17, 1, 2, (const uint16_t[]){10, 258}) == MBRTU_OK);
    CHECK(equals(line.sent, line.sent_length, "11 10 0001 0002 04 000A 0102 C6F0"));
    line.reply = "0A 81 02 B053";
    CHECK(mbrtu_read_coils(link, 10, 0x04A1, 1, bits) == MBRTU_EXCEPTION && mbrtu_exception(link) == 2);
    line.reply = "[01 04 FA 8001*124 FFFE]";
    CHECK(mbrtu_read_input_registers(link, 1, 65411U, 125, values) == MBRTU_OK && values[9] == 0x8001U &&
          values[124] == 0xFFFEU);
    /* Sums that overflow a 16-bit int. */
    CHECK(mbrtu_read_input_registers(link, 1, 65412U, 125, values) == MBRTU_INVALID);
    CHECK(mbrtu_read_input_registers(link, 1, 0, 32770U, values) == MBRTU_TOO_LONG);
    CHECK(mbrtu_read_coils(link, 1, 0, 65535U, bits) == MBRTU_TOO_LONG);
    line.reply = "";
    const uint32_t began_us = line.now_us;
    CHECK(mbrtu_write_register(link, 1, 0, 0) == MBRTU_TIMEOUT && (line.now_us - began_us) / UINT32_C(100000) == 15);
}

static void bridge_vectors(void) {
    static const mbrtu_node_config_t config = {.port = &port};
    static mbrtu_node_t node;
    uint8_t message[MBRTU_DPA_MAX_MESSAGE];
    uint8_t frame[MBRTU_UART_MAX_FRAME];
    size_t size = from_hex("2F 00 05 01 FF FF 00 7E 7D", message, NULL);
    CHECK(equals(frame, mbrtu_uart_encode(frame, message, size), "7E 2F 00 05 01 FF FF 00 7D 5E 7D 5D 7D 5E 7E"));
    size = from_hex("0100 38 01 AF15 03 6000 0002", message, NULL);
    line.reply = "[01 03 04 1234 5678]";
    CHECK(mbrtu_node_init(&node, &config) == MBRTU_OK && mbrtu_node_submit(&node, message, size) == MBRTU_PENDING);
    const uint8_t *response = NULL;
    uint8_t length = 0;
    for (uint32_t polls = 0, sleep_us = 0; polls != 100 && response == NULL; polls++) {
        response = mbrtu_node_poll(&node, &length, &sleep_us);
    }
    CHECK(response != NULL && equals(response, length, "0100 38 81 AF15 00 00 03 04 1234 5678"));
}

int main(void) {
#ifdef __AVR__
    static FILE uart = FDEV_SETUP_STREAM(put_on_uart, NULL, _FDEV_SETUP_WRITE);
    UCSR0B = 1 << TXEN0;
    stdout = &uart;
#endif
    crc_vectors();
    value_vectors();
    master_vectors();
    bridge_vectors();
    printf("%u passed, %u failed\n", passed, failed);
#ifdef __AVR__
    cli();
    sleep_mode();
#endif
    return failed != 0;
}
