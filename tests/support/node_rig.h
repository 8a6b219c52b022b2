/* A node on the rig's line, with an EEPROM that can fail. */
#ifndef MBRTU_TESTS_NODE_RIG_H
#define MBRTU_TESTS_NODE_RIG_H

#include "rig.h"

#define SETTINGS "0100 38 3E FFFF "
#define IN_FORCE "0100 38 BE AF15 00 00 "

typedef struct eeprom {
    uint8_t bytes[2 * MBRTU_RECORD_SIZE];
    size_t writes;
    size_t power_left; /* in bytes; the one at which it fails becomes `torn` */
    uint8_t torn;
    bool skips_unchanged;
    bool unreadable, unreadable_after_write;
    bool reports_fault; /* though the bytes read back, as from a cache */
} eeprom_t;

extern mbrtu_node_t node;
extern mbrtu_node_config_t config;
extern eeprom_t eeprom;

bool eeprom_read(void *context, uint8_t slot, uint8_t *record);
bool eeprom_write(void *context, uint8_t slot, const uint8_t *record);

int node_up(void **state);
#define NODE_TEST(test) cmocka_unit_test_setup_teardown(test, node_up, rig_down)

void restart(void);
mbrtu_status_t submit(const char *request);

/* Polls until the node has nothing more to do, or has a response. */
const uint8_t *finish(uint8_t *length);

#define ask(request, response) ask_at(request, response, __FILE__, __LINE__)
void ask_at(const char *request, const char *response, const char *file, int line);

#endif
