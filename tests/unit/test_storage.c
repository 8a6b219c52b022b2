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

static void a_power_cut_at_any_byte_leaves_the_old_or_the_new(void **state) {
    (void)state;
    uint8_t length = 0;
    for (size_t write = 0; write != 20; write++) {
        const mbrtu_settings_t old = *mbrtu_node_settings(&node);
        const uint8_t request[] = {1,
                                   0,
                                   0x38,
                                   0x3E,
                                   0xFF,
                                   0xFF,
                                   (uint8_t)(write % 16U),
                                   (uint8_t)(1U + write / 2U),
                                   (uint8_t)(1U + write % 15U)};
        uint8_t before[sizeof eeprom.bytes];
        memcpy(before, eeprom.bytes, sizeof before);
        for (size_t cut = 0; cut <= MBRTU_RECORD_SIZE * (size_t)256; cut++) {
            memcpy(eeprom.bytes, before, sizeof before);
            restart();
            eeprom.power_left = cut / 256U;
            eeprom.torn = (uint8_t)cut;
            mbrtu_node_submit(&node, request, sizeof request);
            const uint8_t errn = finish(&length)[6];
            assert_true(errn == 0 || (errn == 1 && cut / 256U < MBRTU_RECORD_SIZE));
            const void *expected = errn == 0 ? (const void *)(request + 6) : &old;
            assert_memory_equal(mbrtu_node_settings(&node), expected, 3);
            restart();
            assert_memory_equal(mbrtu_node_settings(&node), expected, 3);
        }
    }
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
        NODE_TEST(an_unchanged_write_costs_no_wear),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
