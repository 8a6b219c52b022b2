/* Reads 125 registers from a pty, and prints the CPU microseconds and the milliseconds that a read takes.
 * usage: on_pty mbrtu|libmodbus DEVICE READS [refused]
 * getppid() marks the reads' two ends for strace. */
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "mbrtu/mbrtu.h"

static double seconds(clockid_t clock) {
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
    const mbrtu_master_config_t config = {.line = {9600, MBRTU_PARITY_NONE, true}, .attempts = 1};
    mbrtu_bus_t *bus = NULL;
    modbus_t *peer = NULL;
    uint16_t values[125];
    if (argc < 4) {
        return 2;
    }
    if (strcmp(argv[1], "mbrtu") == 0) {
        mbrtu_bus_open(&bus, argv[2], &config, MBRTU_DIRECTION_ADAPTER);
    } else {
        peer = modbus_new_rtu(argv[2], 9600, 'N', 8, 2);
    }
    bool good = bus != NULL || (peer != NULL && modbus_set_slave(peer, 1) == 0 && modbus_connect(peer) == 0);
    const long reads = strtol(argv[3], NULL, 10);
    const double cpu = seconds(CLOCK_PROCESS_CPUTIME_ID);
    const double wall = seconds(CLOCK_MONOTONIC);
    (void)getppid();
    for (long i = 0; good && i != reads; i++) {
        if (argc > 4) {
            /* As long a reply is expected, but the address range does not exist. */
            good = mbrtu_raw(mbrtu_bus_link(bus), 1, (const uint8_t[]){3, 0xFF, 0xFF, 0, 125}, 5, 0, NULL) ==
                   MBRTU_EXCEPTION;
        } else {
            good = (bus != NULL ? mbrtu_read_holding_registers(mbrtu_bus_link(bus), 1, 0x6000, 125, values) == MBRTU_OK
                                : modbus_read_registers(peer, 0x6000, 125, values) == 125) &&
                   values[0] == 0x1234;
        }
    }
    (void)getppid();
    printf("%.0f %.1f\n", (seconds(CLOCK_PROCESS_CPUTIME_ID) - cpu) * 1e6 / (double)reads,
           (seconds(CLOCK_MONOTONIC) - wall) * 1e3 / (double)reads);
    mbrtu_bus_close(bus);
    if (peer != NULL) {
        modbus_close(peer);
        modbus_free(peer);
    }
    return !good;
}
