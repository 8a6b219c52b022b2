/* A node's Modbus settings, and the storage that keeps them through a power cut. */
#ifndef MBRTU_IQRF_SETTINGS_H
#define MBRTU_IQRF_SETTINGS_H

#include "mbrtu/iqrf/protocol.h"
#include "mbrtu/port.h"

MBRTU_BEGIN_API

/* The three bytes of the protocol. */
typedef struct mbrtu_settings {
    uint8_t line;         /* bits 0-2: 1200 to 115200 baud; bit 3: 8N2 in place of 8E1 */
    uint8_t timeout_10ms; /* 1 to 255 */
    uint8_t attempts;     /* 1 to 15 */
} mbrtu_settings_t;

/* An initialiser: 9600 baud 8E1, 500 ms, 3 attempts. */
#define MBRTU_DEFAULT_SETTINGS                                                                                         \
    { MBRTU_SETTINGS_DEFAULT_LINE, MBRTU_SETTINGS_DEFAULT_TIMEOUT, MBRTU_SETTINGS_DEFAULT_ATTEMPTS }

bool mbrtu_settings_are_valid(const mbrtu_settings_t *settings);
void mbrtu_settings_get_line(const mbrtu_settings_t *settings, mbrtu_line_t *line);

/* MBRTU_UNSUPPORTED, with nothing changed, for a rate or format that the protocol cannot express. */
mbrtu_status_t mbrtu_settings_set_line(mbrtu_settings_t *settings, const mbrtu_line_t *line);

/* Two slots, 0 and 1, of MBRTU_RECORD_SIZE bytes. Both calls may block, and return false on a fault. */
typedef struct mbrtu_storage {
    void *context;
    /* A slot that was never written is no fault, and may hold anything. */
    bool (*read)(void *context, uint8_t slot, uint8_t *record);
    /* Stores the bytes in order, or all at once, and may skip those that stay the same. It must not disturb the other
     * slot, even in a power cut: in flash, give each its own page. */
    bool (*write)(void *context, uint8_t slot, const uint8_t *record);
} mbrtu_storage_t;

#if MBRTU_LINKED_PORT
/* The same, bound at link time. `context` is that of the configured mbrtu_storage_t, or NULL without one. */
bool mbrtu_storage_read(void *context, uint8_t slot, uint8_t *record);
bool mbrtu_storage_write(void *context, uint8_t slot, const uint8_t *record);
#endif

MBRTU_END_API

#endif
