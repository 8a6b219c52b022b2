/* For size only: a program that calls 01-06, 0F and 10 over stub byte I/O. With EMPTY it is the baseline. */
#ifndef EMPTY
#include "mbrtu/mbrtu.h"

#define DATA (*(volatile uint32_t *)0x40000000U)

static bool stub_send(void *context, const uint8_t *bytes, uint16_t length) {
    (void)context;
    DATA = bytes[length - 1];
    return true;
}

static int16_t stub_receive(void *context, uint8_t *bytes, uint16_t capacity) {
    (void)context;
    (void)capacity;
    *bytes = (uint8_t)DATA;
    return 1;
}

static uint32_t stub_time(void *context) {
    (void)context;
    return DATA;
}

static const mbrtu_port_t port = {
    .send = stub_send, .sending_us = stub_time, .receive = stub_receive, .now_us = stub_time};
static const mbrtu_master_config_t config = {.port = &port, .line = {.baud = 9600}};
static mbrtu_master_t master;
#endif

int main(void) {
#ifndef EMPTY
    uint16_t values[2];
    uint8_t bits[2];
    mbrtu_master_init(&master, &config);
    mbrtu_link_t *link = mbrtu_master_link(&master);
    mbrtu_read_coils(link, 1, 0, 2, bits);
    mbrtu_read_discrete_inputs(link, 1, 0, 2, bits);
    mbrtu_read_holding_registers(link, 1, 0, 2, values);
    mbrtu_read_input_registers(link, 1, 0, 2, values);
    mbrtu_write_coil(link, 1, 0, true);
    mbrtu_write_register(link, 1, 0, 2);
    mbrtu_write_coils(link, 1, 0, 2, bits);
    mbrtu_write_registers(link, 1, 0, 2, values);
#endif
    return 0;
}
