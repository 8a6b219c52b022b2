/* The typed calls that the tool has no command for, against a peer. usage: typed_calls DEVICE libmodbus|pymodbus */
#include <stdio.h>
#include <string.h>

#include "mbrtu/mbrtu.h"

static void show(const char *name, mbrtu_status_t status, const uint16_t *value) {
    printf("%s %s %u\n", name, mbrtu_status_name(status), status == MBRTU_OK ? *value : 0U);
}

int main(int argc, char **argv) {
    const mbrtu_master_config_t config = {.line = {.baud = 9600}, .timeout_us = MBRTU_MS(2000)};
    mbrtu_bus_t *bus = NULL;
    if (argc != 3 || mbrtu_bus_open(&bus, argv[1], &config, MBRTU_DIRECTION_ADAPTER) != MBRTU_OK) {
        return 1;
    }
    mbrtu_link_t *link = mbrtu_bus_link(bus);
    const uint16_t none = 0;
    uint16_t value = 0x12;
    mbrtu_bytes_t report = {0};
    show("write_register", mbrtu_write_register(link, 1, 4, value), &value);
    show("mask_write", mbrtu_mask_write_register(link, 1, 4, 0xF2, 0x25), &none);
    show("read_write", mbrtu_read_write_registers(link, 1, 4, 1, &value, 5, 1, &none), &value);
    const mbrtu_status_t status = mbrtu_report_server_id(link, 1, &report);
    value = report.bytes[0];
    show("server_id", status, &value);
    if (strcmp(argv[2], "pymodbus") == 0) {
        mbrtu_event_counter_t counter = {0};
        mbrtu_event_log_t log = {0};
        show("exception_status", mbrtu_read_exception_status(link, 1, report.bytes), &none);
        show("loopback", mbrtu_loopback(link, 1, 1, (const uint16_t[]){0xA537}), &none);
        show("diagnostic", mbrtu_diagnostic(link, 1, 0x0C, 0, &value), &value);
        show("event_counter", mbrtu_get_event_counter(link, 1, &counter), &counter.event_count);
        show("event_log", mbrtu_get_event_log(link, 1, &log), &log.event_count);
        show("write_file", mbrtu_write_file_records(link, 1, &(const mbrtu_file_write_t){4, 7, 1, &none}, 1), &none);
        mbrtu_fifo_t fifo = {0};
        show("fifo", mbrtu_read_fifo_queue(link, 1, 0, &fifo), &fifo.values[0]);
    }
    mbrtu_bus_close(bus);
    return 0;
}
