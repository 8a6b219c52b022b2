/* Slave 1 on libmodbus, with the data that harness.py describes. usage: libmodbus_slave DEVICE */
#include <errno.h>
#include <modbus/modbus.h>
#include <stdio.h>

#define ITEMS 1000

int main(int argc, char **argv) {
    /* A pty has no parity, and libmodbus insists on what it asks for. */
    modbus_t *line = argc == 2 ? modbus_new_rtu(argv[1], 9600, 'N', 8, 1) : NULL;
    modbus_mapping_t *data = modbus_mapping_new(ITEMS, ITEMS, ITEMS, ITEMS);
    if (line == NULL || data == NULL || modbus_set_slave(line, 1) != 0 || modbus_connect(line) != 0) {
        return 1;
    }
    for (uint16_t i = 0; i != ITEMS; i++) {
        data->tab_input_registers[i] = (uint16_t)(1000 + i);
        data->tab_input_bits[i] = i % 2;
    }
    fputs("ready\n", stderr);
    uint8_t request[MODBUS_RTU_MAX_ADU_LENGTH];
    for (int length = 0; length >= 0 || (errno != EIO && errno != ECONNRESET);) {
        length = modbus_receive(line, request);
        if (length > 0) {
            modbus_reply(line, request, length, data);
        }
    }
    return 0;
}
