/* The stored settings. */
#include "node_rig.h"

/* These bytes are format version 1, which every later release must open. */
static void format_1_is_written_and_opened(void **state) {
    (void)state;
    static const char *const images[][2] = {
        {"B1 04 FF 0F FB 00 F0 0F FF*8", "04 FF 0F"},
        {"B1 04 FF 0F FB 00 F0 0F B1 0B 14 02 F4 EB FD 0F", "0B 14 02"},
        {"B1 04 FF 0F FB 00 F0 F0 B1 0B 14 02 F4 EB FD 0F", "04 FF 0F"},
        {"B1 04 FF 0F FB 00 F0 F0 B1 0B 14 02 F4 EB FD F0", "0B 14 02"},
        {"B1 04 FF 0F FB 00 F0 F1 B1 0B 14 02 F4 EB FD F0", "0B 14 02"},
        {"00*8 B1 0B 14 02 F4 EB FD 0F", "0B 14 02"},
        {"B1 04 FF 0F FB 01 F0 0F FF*8", "03 32 03"},
        {"B2 04 FF 0F FB 00 F0 0F FF*8", "03 32 03"},
        {"B1 10 FF 0F EF 00 F0 0F FF*8", "03 32 03"},
        {"00*16", "03 32 03"},
    };
    ask(SETTINGS "04 FF 0F", IN_FORCE "04 FF 0F");
    assert_bytes(eeprom.bytes, sizeof eeprom.bytes, images[0][0]);
    ask(SETTINGS "0B 14 02", IN_FORCE "0B 14 02");
    assert_bytes(eeprom.bytes, sizeof eeprom.bytes, images[1][0]);
    for (size_t i = 0; i != COUNT_OF(images); i++) {
        from_hex(images[i][0], eeprom.bytes, NULL);
        restart();
        assert_bytes((const uint8_t *)mbrtu_node_settings(&node), 3, images[i][1]);
    }
}

/* Starts from `image`, writes `wanted` until the power fails, and checks what is in force then and after a restart. */
static uint8_t write_until_cut(const uint8_t *image, const mbrtu_settings_t *wanted, size_t cut, uint8_t torn) {
    const uint8_t request[] = {1, 0, 0x38, 0x3E, 0xFF, 0xFF, wanted->line, wanted->timeout_10ms, wanted->attempts};
    uint8_t length = 0;
    memcpy(eeprom.bytes, image, sizeof eeprom.bytes);
    restart();
    const mbrtu_settings_t old = *mbrtu_node_settings(&node);
    eeprom.power_left = cut;
    eeprom.torn = torn;
    mbrtu_node_submit(&node, request, sizeof request);
    const uint8_t errn = finish(&length)[6];
    assert_in_range(errn, 0, 1);
    assert_memory_equal(mbrtu_node_settings(&node), errn == 0 ? wanted : &old, sizeof old);
    restart();
    assert_memory_equal(mbrtu_node_settings(&node), errn == 0 ? wanted : &old, sizeof old);
    return errn;
}

static void a_power_cut_at_any_byte_leaves_the_old_or_the_new(void **state) {
    (void)state;
    for (uint8_t write = 0; write != 20; write++) {
        const mbrtu_settings_t wanted = {write % 16U, (uint8_t)(1U + write / 2U), (uint8_t)(1U + write % 15U)};
        uint8_t before[sizeof eeprom.bytes];
        memcpy(before, eeprom.bytes, sizeof before);
        for (size_t cut = 0; cut != MBRTU_RECORD_SIZE * (size_t)256; cut++) {
            (void)write_until_cut(before, &wanted, cut / 256U, (uint8_t)cut);
        }
        assert_int_equal(write_until_cut(before, &wanted, MBRTU_RECORD_SIZE, 0), 0);
    }
}

static void cut_every_write_over_damage(const char *intact, size_t at, uint8_t flipped) {
    /* Each shares bytes with a stored record, which is how a write could repair it. */
    static const mbrtu_settings_t writes[] = {{0x04, 0x21, 0x0E}, {0x0B, 0x14, 0x03}, {0x04, 0x20, 0x0F}, {1, 1, 1}};
    uint8_t image[sizeof eeprom.bytes];
    from_hex(intact, image, NULL);
    const uint8_t torn[] = {image[at], 0x00, 0x0F, 0xF0, 0xFF};
    image[at] ^= flipped;
    for (size_t write = 0; write != COUNT_OF(writes); write++) {
        for (size_t i = 0; i != COUNT_OF(torn); i++) {
            for (size_t cut = 0; cut != (size_t)2 * MBRTU_RECORD_SIZE; cut++) {
                /* If the driver rewrites a damaged first byte, nothing can stop the cut itself from restoring it. */
                if (eeprom.skips_unchanged || at % MBRTU_RECORD_SIZE != 0 || cut != 0 || torn[i] != torn[0]) {
                    (void)write_until_cut(image, &writes[write], cut, torn[i]);
                }
            }
        }
        assert_int_equal(write_until_cut(image, &writes[write], SIZE_MAX, 0), 0);
    }
}

static void a_power_cut_does_not_bring_a_damaged_record_back(void **state) {
    (void)state;
    static const char *const images[] = {
        "B1 04 20 0E FB DF F1 0F FF*8",
        "B1 04 20 0E FB DF F1 F0 00*8",
        "B1 04 20 0E FB DF F1 0F B1 0B 14 02 F4 EB FD 0F",
        "B1 04 20 0E FB DF F1 F0 B1 0B 14 02 F4 EB FD 0F",
        "B1 04 20 0E FB DF F1 F0 B1 0B 14 02 F4 EB FD F0",
        "B1 04 20 0E FB DF F1 0F B1 0B 14 02 F4 EB FD F0",
    };
    for (size_t i = 0; i != 2 * COUNT_OF(images); i++) {
        eeprom.skips_unchanged = i % 2U != 0;
        for (size_t bit = 0; bit != 8 * sizeof eeprom.bytes; bit++) {
            cut_every_write_over_damage(images[i / 2U], bit / 8U, (uint8_t)(1U << bit % 8U));
        }
    }
}

static void a_write_that_cannot_be_read_back_is_refused_and_undone(void **state) {
    (void)state;
    /* The defaults too, which are what unreadable storage gives. */
    static const char *const requests[] = {SETTINGS "0B 14 02", SETTINGS "03 32 03"};
    ask(SETTINGS "04 20 0E", IN_FORCE "04 20 0E");
    for (size_t i = 0; i != COUNT_OF(requests); i++) {
        eeprom.unreadable_after_write = true;
        ask(requests[i], "0100 38 BE AF15 01 00");
        eeprom.unreadable = false;
        restart();
        ask(SETTINGS, IN_FORCE "04 20 0E");
    }
}

static void a_write_that_reports_a_fault_is_refused_and_undone(void **state) {
    (void)state;
    ask(SETTINGS "04 20 0E", IN_FORCE "04 20 0E");
    eeprom.reports_fault = true;
    ask(SETTINGS "0B 14 02", "0100 38 BE AF15 01 00");
    restart();
    ask(SETTINGS, IN_FORCE "04 20 0E");
}

static void an_unchanged_write_costs_no_wear(void **state) {
    (void)state;
    ask(SETTINGS "03 32 03", IN_FORCE "03 32 03");
    assert_int_equal(eeprom.writes, 0);
    ask(SETTINGS "03 32 04", IN_FORCE "03 32 04");
    ask(SETTINGS "03 32 04", IN_FORCE "03 32 04");
    assert_int_equal(eeprom.writes, 1);
    eeprom.unreadable = true;
    ask(SETTINGS "03 32 05", "0100 38 BE AF15 01 00");
    assert_int_equal(eeprom.writes, 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        NODE_TEST(format_1_is_written_and_opened),
        NODE_TEST(a_power_cut_at_any_byte_leaves_the_old_or_the_new),
        NODE_TEST(a_power_cut_does_not_bring_a_damaged_record_back),
        NODE_TEST(a_write_that_cannot_be_read_back_is_refused_and_undone),
        NODE_TEST(a_write_that_reports_a_fault_is_refused_and_undone),
        NODE_TEST(an_unchanged_write_costs_no_wear),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
