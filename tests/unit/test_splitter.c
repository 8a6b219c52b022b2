#include "rig.h"

static mbrtu_splitter_t splitter;
static uint16_t staging[400];
static uint16_t values[401];
static mbrtu_sim_slave_t *slave;
static mbrtu_request_t request;

static mbrtu_link_t *split_link(void) {
    slave = mbrtu_sim_add_slave(rig.sim, 1);
    for (uint16_t address = 0; address != 5000; address++) {
        mbrtu_sim_set(slave, MBRTU_HOLDING_REGISTERS, address, (uint16_t)(address + 1000U));
        mbrtu_sim_set(slave, MBRTU_COILS, address, address % 3U == 0);
    }
    memset(values, 0, sizeof values);
    return mbrtu_splitter_init(&splitter, rig.link, staging, COUNT_OF(staging));
}

static void long_reads_are_split_but_never_through_a_value(void **state) {
    (void)state;
    mbrtu_link_t *link = split_link();
    assert_status(mbrtu_read_holding_registers(link, 1, 10, 300, values), MBRTU_OK);
    assert_sent(0, "[01 03 000A 007D]");
    assert_sent(1, "[01 03 0087 007D]");
    assert_sent(2, "[01 03 0104 0032]");
    for (size_t i = 0; i != 301; i++) {
        assert_int_equal(values[i], i < 300 ? 1010U + i : 0U);
    }
    assert_status(mbrtu_read_values(link, 1, MBRTU_HOLDING_REGISTERS, 0, 32, 4, values), MBRTU_OK);
    assert_sent(3, "[01 03 0000 007C]");
    assert_sent(4, "[01 03 007C 0004]");
    assert_status(mbrtu_read_coils(link, 1, 0, 4003, (uint8_t *)values), MBRTU_OK);
    assert_sent(7, "[01 01 0FA0 0003]");
    for (uint16_t i = 0; i != 4008; i++) {
        assert_int_equal(mbrtu_get_bit((const uint8_t *)values, i), i < 4003 && i % 3U == 0);
    }
}

static void a_failing_piece_leaves_the_output_untouched(void **state) {
    (void)state;
    mbrtu_link_t *link = split_link();
    mbrtu_sim_limit(slave, MBRTU_HOLDING_REGISTERS, 260);
    assert_status(mbrtu_read_holding_registers(link, 1, 0, 300, values), MBRTU_EXCEPTION);
    assert_int_equal(mbrtu_exception(link), 2);
    assert_int_equal(rig.count, 3);

    rig.script[3] = "[02 03 FA 01*250]";
    rig.script[4] = "[03 03 02 0001]";
    mbrtu_build_read_holding_registers(&request, 0, 126, values);
    request.options = MBRTU_ANY_SLAVE;
    assert_status(mbrtu_run(link, 9, &request), MBRTU_WRONG_SLAVE);
    assert_bytes((const uint8_t *)values, 600, "00*600");
}

static void what_cannot_be_split_is_not_sent(void **state) {
    (void)state;
    mbrtu_link_t *link = split_link();
    assert_status(mbrtu_read_holding_registers(link, 1, 0, 401, values), MBRTU_TOO_LONG);
    assert_status(mbrtu_read_values(link, 1, MBRTU_HOLDING_REGISTERS, 0, 1, 126, values), MBRTU_TOO_LONG);
    assert_status(mbrtu_write_registers(link, 1, 0, 124, values), MBRTU_TOO_LONG);
    assert_status(mbrtu_write_coils(link, 1, 0, 1969, (const uint8_t *)values), MBRTU_TOO_LONG);
    link = mbrtu_splitter_init(&splitter, rig.link, NULL, 400);
    assert_status(mbrtu_read_holding_registers(link, 1, 0, 126, values), MBRTU_TOO_LONG);
    assert_int_equal(rig.count, 0);
}

static void a_write_is_split_on_request(void **state) {
    (void)state;
    mbrtu_link_t *link = split_link();
    values[122] = 0xBEEF;
    values[123] = 0x0101;
    mbrtu_build_write_registers(&request, 0, 124, values);
    request.options = MBRTU_SPLIT_WRITE;
    request.value_width = 2;
    assert_status(mbrtu_run(link, 1, &request), MBRTU_OK);
    assert_sent(0, "[01 10 0000 007A F4 00*244]");
    assert_sent(1, "[01 10 007A 0002 04 BEEF 0101]");
    mbrtu_build_write_coils(&request, 0, 1970, (const uint8_t *)values);
    request.options = MBRTU_SPLIT_WRITE;
    assert_status(mbrtu_run(link, 1, &request), MBRTU_OK);
    assert_sent(3, "[01 0F 07B0 0002 01 01]");
}

static void cancelling_stops_before_the_next_piece(void **state) {
    (void)state;
    mbrtu_link_t *link = split_link();
    uint32_t sleep_us = 0;
    mbrtu_build_read_holding_registers(&request, 0, 300, values);
    assert_status(mbrtu_start(link, 1, &request), MBRTU_PENDING);
    assert_status(mbrtu_start(link, 1, &request), MBRTU_BUSY);
    while (rig.count == 0) {
        mbrtu_sim_advance(rig.sim, sleep_us);
        assert_status(mbrtu_poll(link, &sleep_us), MBRTU_PENDING);
    }
    /* The first piece's reply is in, but not yet seen. */
    mbrtu_sim_advance(rig.sim, MBRTU_MS(400));
    mbrtu_cancel(link);
    assert_status(mbrtu_poll(link, &sleep_us), MBRTU_CANCELLED);
    mbrtu_cancel(link);
    assert_status(mbrtu_poll(link, &sleep_us), MBRTU_CANCELLED);
    assert_true(rig.count == 1 && values[0] == 0);
    assert_status(mbrtu_run(link, 1, &request), MBRTU_OK);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        RIG_TEST(long_reads_are_split_but_never_through_a_value),
        RIG_TEST(a_failing_piece_leaves_the_output_untouched),
        RIG_TEST(what_cannot_be_split_is_not_sent),
        RIG_TEST(a_write_is_split_on_request),
        RIG_TEST(cancelling_stops_before_the_next_piece),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
