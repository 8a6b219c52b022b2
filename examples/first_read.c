#include <mbrtu/mbrtu.h>
#include <stdio.h>

int main(int argc, char **argv) {
    const mbrtu_master_config_t config = {.line = {.baud = 9600}}; /* 8E1, 500 ms, 3 attempts */
    mbrtu_bus_t *bus = NULL;
    uint16_t values[2] = {0};
    mbrtu_status_t status = mbrtu_bus_open(&bus, argc > 1 ? argv[1] : "/dev/ttyUSB0", &config, MBRTU_DIRECTION_ADAPTER);
    if (status == MBRTU_OK) {
        status = mbrtu_read_holding_registers(mbrtu_bus_link(bus), 1, 0x6000, 2, values);
    }
    printf(status == MBRTU_OK ? "%s: %04X %04X\n" : "%s\n", mbrtu_status_name(status), values[0], values[1]);
    mbrtu_bus_close(bus);
    return status != MBRTU_OK;
}
