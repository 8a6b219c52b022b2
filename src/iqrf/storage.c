/* The stored form of the settings; docs/bridge.md has the format.
 *
 * A write goes to the slot that is not in force, and its last byte, the phase, puts it in force. Until then that slot
 * has the losing phase or none. Slot 1 is in force while the two phases agree.
 */
#include "dpa.h"

enum record_layout {
    AT_FORMAT = 0,
    AT_SETTINGS = 1,
    AT_COMPLEMENTS = 4,
    AT_PHASE = 7
};

#define BLANK 0xFFU

typedef struct stored {
    uint8_t settings[SETTINGS_SIZE];
    uint8_t slot; /* in force; 1 if neither is, so that slot 0 is written first */
    uint8_t phase;
} stored_t;

#if MBRTU_LINKED_PORT
static void *context_of(const mbrtu_storage_t *storage) {
    if (storage == NULL) {
        return NULL;
    }
    return storage->context;
}
#define READ_SLOT(storage, slot, record) mbrtu_storage_read(context_of(storage), slot, record)
#define WRITE_SLOT(storage, slot, record) mbrtu_storage_write(context_of(storage), slot, record)
#define HAS_STORAGE(storage) true
#else
#define READ_SLOT(storage, slot, record) (storage)->read((storage)->context, slot, record)
#define WRITE_SLOT(storage, slot, record) (storage)->write((storage)->context, slot, record)
#define HAS_STORAGE(storage) ((storage) != NULL)
#endif

static bool has_phase(const uint8_t *record) {
    return record[AT_PHASE] == MBRTU_RECORD_PHASE_A || record[AT_PHASE] == MBRTU_RECORD_PHASE_B;
}

static bool is_valid(const uint8_t *record) {
    for (uint8_t i = 0; i != SETTINGS_SIZE; i++) {
        if ((uint8_t)(record[AT_SETTINGS + i] ^ record[AT_COMPLEMENTS + i]) != 0xFFU) {
            return false;
        }
    }
    return record[AT_FORMAT] == MBRTU_RECORD_FORMAT_1 && has_phase(record) &&
           mbrtu_settings_are_valid((const mbrtu_settings_t *)(record + AT_SETTINGS));
}

/* False if a slot could not be read. */
static bool survey(const mbrtu_storage_t *storage, stored_t *stored) {
    static const mbrtu_settings_t defaults = MBRTU_DEFAULT_SETTINGS;
    uint8_t record[MBRTU_RECORD_SIZE];
    bool readable = true;
    mbrtu_copy_bytes(stored->settings, (const uint8_t *)&defaults, SETTINGS_SIZE);
    stored->slot = 1;
    stored->phase = MBRTU_RECORD_PHASE_B;
    for (uint8_t slot = 0; slot != 2 && HAS_STORAGE(storage); slot++) {
        if (!READ_SLOT(storage, slot, record)) {
            readable = false;
        } else if (is_valid(record) && (stored->slot == 1 || record[AT_PHASE] == stored->phase)) {
            mbrtu_copy_bytes(stored->settings, record + AT_SETTINGS, SETTINGS_SIZE);
            stored->slot = slot;
            stored->phase = record[AT_PHASE];
        }
    }
    return readable;
}

static bool holds(const stored_t *stored, const mbrtu_settings_t *settings) {
    return stored->settings[0] == settings->line && stored->settings[1] == settings->timeout_10ms &&
           stored->settings[2] == settings->attempts;
}

/* Takes the phase off a slot's record. Its first byte is spoilt too, so that rewriting the rest cannot repair it. */
static void withdraw(const mbrtu_storage_t *storage, uint8_t slot, uint8_t *record) {
    if (record[AT_FORMAT] == MBRTU_RECORD_FORMAT_1) {
        record[AT_FORMAT] = BLANK;
    }
    record[AT_PHASE] = BLANK;
    (void)WRITE_SLOT(storage, slot, record);
}

void mbrtu_settings_load(const mbrtu_storage_t *storage, mbrtu_settings_t *settings) {
    stored_t stored;
    (void)survey(storage, &stored);
    mbrtu_copy_bytes((uint8_t *)settings, stored.settings, SETTINGS_SIZE);
}

bool mbrtu_settings_store(const mbrtu_storage_t *storage, const mbrtu_settings_t *settings) {
    stored_t stored;
    if (!HAS_STORAGE(storage)) {
        return true;
    }
    if (!survey(storage, &stored)) {
        return false;
    }
    if (holds(&stored, settings)) {
        return true;
    }
    const uint8_t slot = stored.slot ^ 1U;
    uint8_t record[MBRTU_RECORD_SIZE];
    if (!READ_SLOT(storage, slot, record)) {
        return false;
    }
    /* A damaged record may have the winning phase, and half a write could repair it. */
    if (has_phase(record) && !is_valid(record)) {
        withdraw(storage, slot, record);
        if (!READ_SLOT(storage, slot, record) || has_phase(record)) {
            return false;
        }
    }
    record[AT_FORMAT] = MBRTU_RECORD_FORMAT_1;
    for (uint8_t i = 0; i != SETTINGS_SIZE; i++) {
        record[AT_SETTINGS + i] = ((const uint8_t *)settings)[i];
        record[AT_COMPLEMENTS + i] = (uint8_t)~record[AT_SETTINGS + i];
    }
    record[AT_PHASE] = stored.slot == 0 ? stored.phase : (uint8_t)~stored.phase;
    /* A write that reports a fault may read back from a cache, and be lost later. */
    if (!WRITE_SLOT(storage, slot, record) || !survey(storage, &stored)) {
        withdraw(storage, slot, record);
        /* That can fail too; what counts is what the next start will load. */
        if (!survey(storage, &stored)) {
            return false;
        }
    }
    return holds(&stored, settings);
}
