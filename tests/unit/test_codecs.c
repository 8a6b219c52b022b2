/* The small pure parts: frames, strings, references, names, the receive queue, the envelope and DPA's framings. */
#include "rig.h"

static uint8_t bytes[400];
static uint8_t frame[400];

static void frames_have_limits(void **state) {
    (void)state;
    assert_int_equal(mbrtu_frame_encode(frame, 1, bytes, 0), 0);
    assert_int_equal(mbrtu_frame_encode(frame, 1, bytes, 254), 0);
    assert_int_equal(mbrtu_frame_encode(frame, 1, bytes, 253), 256);
    assert_status(mbrtu_frame_check(frame, from_hex("[01 00*254]", frame, NULL)), MBRTU_BAD_CRC);
    assert_status(mbrtu_frame_check(frame, from_hex("[01]", frame, NULL)), MBRTU_BAD_CRC);
    assert_status(mbrtu_frame_check(frame, from_hex("02 07 41 12", frame, NULL)), MBRTU_OK);
    assert_status(mbrtu_frame_check(frame, from_hex("02 07 12 41", frame, NULL)), MBRTU_SWAPPED_CRC);
}

static void strings_convert_both_ways(void **state) {
    (void)state;
    uint16_t registers[3] = {1, 2, 3};
    char text[7] = "keep";
    assert_status(mbrtu_set_string(registers, 3, MBRTU_ABCD, "1234567"), MBRTU_TOO_LONG);
    assert_int_equal(registers[0], 1);
    assert_status(mbrtu_set_string(registers, 3, MBRTU_BADC, "AB\xE9"), MBRTU_OK);
    assert_memory_equal(registers, ((const uint16_t[]){0x4241, 0x00E9, 0}), 6);
    assert_status(mbrtu_get_string(registers, 3, MBRTU_DCBA, text, 3), MBRTU_TOO_LONG);
    assert_string_equal(text, "keep");
    assert_status(mbrtu_get_string(registers, 3, MBRTU_DCBA, text, 4), MBRTU_OK);
    assert_string_equal(text, "AB\xE9");
    assert_status(mbrtu_get_string((const uint16_t[]){0x4142, 0x4344}, 2, MBRTU_CDAB, text, 5), MBRTU_OK);
    assert_string_equal(text, "ABCD");
}

static void references_are_never_guessed(void **state) {
    (void)state;
    static const struct {
        const char *text;
        mbrtu_table_t table;
        uint16_t address;
    } good[] = {{"00001", MBRTU_COILS, 0},
                {"10197", MBRTU_DISCRETE_INPUTS, 196},
                {"30009", MBRTU_INPUT_REGISTERS, 8},
                {"40108", MBRTU_HOLDING_REGISTERS, 107},
                {"400108", MBRTU_HOLDING_REGISTERS, 107}};
    static const char *const bad[] = {"",      "1",      "4001",    "40000", "20001",
                                      "50001", "465537", "4000001", "4010x", "-40001"};
    mbrtu_table_t table = MBRTU_COILS;
    uint16_t address = 0;
    for (size_t i = 0; i != COUNT_OF(good); i++) {
        assert_status(mbrtu_parse_reference(good[i].text, &table, &address), MBRTU_OK);
        assert_true(table == good[i].table && address == good[i].address);
    }
    for (size_t i = 0; i != COUNT_OF(bad); i++) {
        assert_status(mbrtu_parse_reference(bad[i], &table, &address), MBRTU_INVALID);
        assert_int_equal(address, 107);
    }
}

static void everything_has_a_name_of_its_own(void **state) {
    (void)state;
    for (int status = MBRTU_OK; status <= MBRTU_GATEWAY_REFUSED + 1; status++) {
        for (int other = MBRTU_OK; other != status; other++) {
            assert_string_not_equal(mbrtu_status_name((mbrtu_status_t)status),
                                    mbrtu_status_name((mbrtu_status_t)other));
        }
    }
    assert_string_equal(mbrtu_exception_name(2), "illegal data address");
    assert_string_equal(mbrtu_exception_name(0x0B), "gateway target failed to respond");
    assert_string_equal(mbrtu_exception_name(9), "unknown exception");
    assert_string_equal(mbrtu_exception_name(0xFF), "unknown exception");
    assert_int_equal(mbrtu_version()[0] - '0', MBRTU_VERSION_MAJOR);
}

static void the_queue_reports_damage_and_overflow_in_their_place(void **state) {
    (void)state;
    mbrtu_rx_queue_t queue;
    uint16_t slots[6];
    assert_status(mbrtu_rx_queue_init(&queue, NULL, 6), MBRTU_INVALID);
    assert_status(mbrtu_rx_queue_init(&queue, slots, 3), MBRTU_INVALID);
    assert_status(mbrtu_rx_queue_init(&queue, slots, 257), MBRTU_INVALID);
    assert_status(mbrtu_rx_queue_init(&queue, slots, 6), MBRTU_OK);
    for (uint8_t i = 1; i != 4; i++) {
        mbrtu_rx_queue_put(&queue, i, i == 2);
    }
    assert_int_equal(mbrtu_rx_queue_take(&queue, bytes, 9), 1);
    assert_int_equal(mbrtu_rx_queue_take(&queue, bytes, 9), MBRTU_RECEIVE_DAMAGED);
    for (uint8_t i = 4; i != 20; i++) {
        mbrtu_rx_queue_put(&queue, i, false);
    }
    assert_bytes(bytes, (size_t)mbrtu_rx_queue_take(&queue, bytes, 3), "03 04 05");
    mbrtu_rx_queue_put(&queue, 0xFF, false);
    assert_bytes(bytes, (size_t)mbrtu_rx_queue_take(&queue, bytes, 9), "06");
    assert_int_equal(mbrtu_rx_queue_take(&queue, bytes, 9), MBRTU_RECEIVE_DAMAGED);
    assert_bytes(bytes, (size_t)mbrtu_rx_queue_take(&queue, bytes, 9), "FF");
    assert_int_equal(mbrtu_rx_queue_take(&queue, bytes, 9), 0);
}

static void the_envelope_adds_and_removes_address_and_crc(void **state) {
    (void)state;
    uint8_t pcmd = 0;
    uint8_t length = 0;
    assert_int_equal(mbrtu_envelope_to_frame(0x11, bytes, from_hex("03 006B 0003", bytes, NULL), frame), 0);
    assert_int_equal(mbrtu_envelope_to_frame(0x20, bytes, 5, frame), 2);
    assert_int_equal(mbrtu_envelope_to_frame(0x01, bytes, 57, frame), 5);
    assert_int_equal(mbrtu_envelope_to_frame(0x00, bytes, 5, frame), 6);
    assert_bytes(frame, 8, "11 03 006B 0003 7687");
    assert_int_equal(mbrtu_envelope_from_frame(frame, from_hex("0A 81 02 B053", frame, NULL), &pcmd, bytes, &length),
                     0);
    assert_int_equal(mbrtu_envelope_from_frame(frame, 4, &pcmd, bytes, &length), 0x21);
    assert_int_equal(mbrtu_envelope_from_frame(frame, from_hex("[01 41*57]", frame, NULL), &pcmd, bytes, &length),
                     0x22);
    assert_int_equal(mbrtu_envelope_from_frame(frame, from_hex("[20 41]", frame, NULL), &pcmd, bytes, &length), 2);
    assert_int_equal(mbrtu_envelope_from_frame(frame, from_hex("[00 41]", frame, NULL), &pcmd, bytes, &length), 2);
    assert_int_equal(pcmd, 0x8A);
    assert_bytes(bytes, length, "81 02");
}

/* The events of a stream, one digit each. */
static const char *uart_events(mbrtu_uart_decoder_t *decoder, const char *stream) {
    static char events[16];
    size_t count = 0;
    for (size_t i = 0, length = from_hex(stream, frame, NULL); i != length; i++) {
        const mbrtu_status_t status = mbrtu_uart_decode(decoder, frame[i]);
        if (status != MBRTU_PENDING) {
            events[count++] = status == MBRTU_OK ? '+' : '-';
        }
    }
    events[count] = '\0';
    return events;
}

static void uart_framing_matches_the_guide_and_recovers(void **state) {
    (void)state;
    static const char *const examples[][2] = {
        {"2F 00 05 01 FF FF 00 7E 7D", "7E 2F 00 05 01 FF FF 00 7D 5E 7D 5D 7D 5E 7E"},
        {"01 00 38 01 FF FF 03 60 00 00 02", "7E 01 00 38 01 FF FF 03 60 00 00 02 27 7E"},
        {"31 32 33 34 35 36 37 38 39", "7E 31 32 33 34 35 36 37 38 39 0B 7E"},
    };
    mbrtu_uart_decoder_t decoder = {0};
    assert_string_equal(uart_events(&decoder, "55 55 7E 7E 01 02 7E 7D 7E FF 7E 00*70 7E"), "----");
    for (size_t i = 0; i != COUNT_OF(examples); i++) {
        assert_bytes(frame, mbrtu_uart_encode(frame, bytes, from_hex(examples[i][0], bytes, NULL)), examples[i][1]);
        assert_string_equal(uart_events(&decoder, examples[i][1]), "+");
        assert_bytes(decoder.message, decoder.length, examples[i][0]);
    }
    assert_int_equal(mbrtu_uart_encode(frame, bytes, 0) + mbrtu_uart_encode(frame, bytes, 65), 0);
}

static void cdc_framing_goes_by_length(void **state) {
    (void)state;
    static const char stream[] =
        "x<DS:OK\r<DS:BUSY\r<DS:ERR\r<ERR\r<OK\r<DS:OKAY\r<DS<DR\x01;<DR\x41:<DR\x00:<DR\x01:ab"
        "<aaaaaaaaaaaaaaaaaaaa>DS\x01:\r\r<DR\x0D:\r<DR\x01:\r<DS:OK\r";
    mbrtu_cdc_decoder_t decoder = {0};
    char events[32] = "";
    for (size_t i = 0, count = 0; i != sizeof stream - 1U; i++) {
        const mbrtu_cdc_event_t event = mbrtu_cdc_decode(&decoder, (uint8_t)stream[i]);
        if (event != MBRTU_CDC_NOTHING) {
            events[count++] = (char)('0' + event);
        }
    }
    assert_string_equal(events, "34556666666612");
    assert_memory_equal(decoder.message, "\r<DR\x01:\r<DS:OK", 13);
    const size_t length = from_hex("01 00 3E 00 FF FF", bytes, NULL);
    assert_bytes(frame, mbrtu_cdc_encode(frame, MBRTU_CDC_FROM_HOST, bytes, length),
                 "3E 44 53 06 3A 01 00 3E 00 FF FF 0D");
    assert_bytes(frame, mbrtu_cdc_encode(frame, MBRTU_CDC_FROM_DEVICE, bytes, 1), "3C 44 52 01 3A 01 0D");
    assert_int_equal(mbrtu_cdc_encode(frame, MBRTU_CDC_BUSY, bytes, 1) +
                         mbrtu_cdc_encode(frame, MBRTU_CDC_FROM_HOST, bytes, 0) +
                         mbrtu_cdc_encode(frame, MBRTU_CDC_FROM_HOST, bytes, 65),
                     0);
}

static void settings_name_eight_rates_in_two_formats(void **state) {
    (void)state;
    static const uint32_t rates[] = {1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200};
    mbrtu_settings_t settings = MBRTU_DEFAULT_SETTINGS;
    for (uint8_t code = 0; code != 16; code++) {
        mbrtu_line_t line = {rates[code % 8U], code < 8 ? MBRTU_PARITY_EVEN : MBRTU_PARITY_NONE, code >= 8};
        assert_status(mbrtu_settings_set_line(&settings, &line), MBRTU_OK);
        assert_int_equal(settings.line, code);
        mbrtu_settings_get_line(&settings, &line);
        assert_true(line.baud == rates[code % 8U] && line.two_stop_bits == (code >= 8));
    }
    assert_status(mbrtu_settings_set_line(&settings, &(const mbrtu_line_t){.baud = 14400}), MBRTU_UNSUPPORTED);
    assert_status(mbrtu_settings_set_line(&settings, &(const mbrtu_line_t){9600, MBRTU_PARITY_NONE, false}),
                  MBRTU_UNSUPPORTED);
    assert_int_equal(settings.line, 15);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_have_limits),
        cmocka_unit_test(strings_convert_both_ways),
        cmocka_unit_test(references_are_never_guessed),
        cmocka_unit_test(everything_has_a_name_of_its_own),
        cmocka_unit_test(the_queue_reports_damage_and_overflow_in_their_place),
        cmocka_unit_test(the_envelope_adds_and_removes_address_and_crc),
        cmocka_unit_test(uart_framing_matches_the_guide_and_recovers),
        cmocka_unit_test(cdc_framing_goes_by_length),
        cmocka_unit_test(settings_name_eight_rates_in_two_formats),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
