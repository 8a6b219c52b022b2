#include "node_rig.h"

mbrtu_node_t node;
mbrtu_node_config_t config;
eeprom_t eeprom;

bool eeprom_read(void *context, uint8_t slot, uint8_t *record) {
    (void)context;
    memcpy(record, eeprom.bytes + (size_t)slot * MBRTU_RECORD_SIZE, MBRTU_RECORD_SIZE);
    return !eeprom.unreadable;
}

bool eeprom_write(void *context, uint8_t slot, const uint8_t *record) {
    (void)context;
    uint8_t *cells = eeprom.bytes + (size_t)slot * MBRTU_RECORD_SIZE;
    eeprom.writes++;
    eeprom.unreadable = eeprom.unreadable_after_write;
    for (size_t i = 0; i != MBRTU_RECORD_SIZE; i++) {
        if (eeprom.skips_unchanged && cells[i] == record[i]) {
            continue;
        }
        if (eeprom.power_left == 0) {
            cells[i] = eeprom.torn;
            return false;
        }
        cells[i] = record[i];
        eeprom.power_left--;
    }
    return !eeprom.reports_fault;
}

void restart(void) {
    memset(&node, 0xA5, sizeof node);
    eeprom.power_left = SIZE_MAX;
    assert_status(mbrtu_node_init(&node, &config), MBRTU_OK);
}

int node_up(void **state) {
    static const mbrtu_storage_t storage = {NULL, eeprom_read, eeprom_write};
    const int status = rig_up(state);
    memset(&eeprom, 0, sizeof eeprom);
    memset(eeprom.bytes, 0xFF, sizeof eeprom.bytes);
    config = (mbrtu_node_config_t){.port = rig.config.port, .storage = &storage};
    restart();
    return status;
}

mbrtu_status_t submit(const char *request) {
    uint8_t message[80];
    return mbrtu_node_submit(&node, message, from_hex(request, message, NULL));
}

const uint8_t *finish(uint8_t *length) {
    for (*length = 0;;) {
        uint32_t sleep_us = 0;
        const uint8_t *response = mbrtu_node_poll(&node, length, &sleep_us);
        if (response != NULL || sleep_us == MBRTU_FOREVER) {
            return response;
        }
        config.port->wait(config.port->context, sleep_us, config.port->sending_us(config.port->context) == 0);
    }
}

void ask_at(const char *request, const char *response, const char *file, int line) {
    uint8_t length = 0;
    assert_status(submit(request), MBRTU_PENDING);
    const uint8_t *message = finish(&length);
    check_bytes(message, length, response, file, line);
}
