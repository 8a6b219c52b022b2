#include <stdlib.h>

#include "mbrtu/posix.h"

#define ALL_REGISTERS 65536U

struct mbrtu_bus {
    mbrtu_serial_t *serial;
    mbrtu_master_config_t config;
    mbrtu_trace_t trace;
    void *trace_context;
    mbrtu_counters_t counters;
    mbrtu_master_t master;
    mbrtu_splitter_t splitter;
    mbrtu_link_t *link;
    uint16_t staging[ALL_REGISTERS];
};

static void count_and_trace(void *context, mbrtu_status_t event, const uint8_t *bytes, uint16_t length) {
    mbrtu_bus_t *bus = context;
    mbrtu_count(&bus->counters, event, bytes, length);
    if (bus->trace != NULL) {
        bus->trace(bus->trace_context, event, bytes, length);
    }
}

mbrtu_status_t mbrtu_bus_open(mbrtu_bus_t **bus, const char *path, const mbrtu_master_config_t *config,
                              mbrtu_direction_t direction) {
    *bus = NULL;
    if (config == NULL) {
        return MBRTU_INVALID;
    }
    mbrtu_bus_t *opened = calloc(1, sizeof *opened);
    if (opened == NULL) {
        return MBRTU_NO_MEMORY;
    }
    mbrtu_status_t status = mbrtu_serial_open(&opened->serial, path, &config->line, direction);
    if (status == MBRTU_OK) {
        opened->trace = config->trace;
        opened->trace_context = config->trace_context;
        opened->config = *config;
        opened->config.port = mbrtu_serial_port(opened->serial);
        opened->config.trace = count_and_trace;
        opened->config.trace_context = opened;
        status = mbrtu_master_init(&opened->master, &opened->config);
    }
    if (status != MBRTU_OK) {
        mbrtu_serial_close(opened->serial);
        free(opened);
        return status;
    }
    opened->link =
        mbrtu_splitter_init(&opened->splitter, mbrtu_master_link(&opened->master), opened->staging, ALL_REGISTERS);
    *bus = opened;
    return MBRTU_OK;
}

void mbrtu_bus_close(mbrtu_bus_t *bus) {
    if (bus == NULL) {
        return;
    }
    mbrtu_cancel(bus->link);
    for (;;) {
        uint32_t sleep_us = 0;
        const bool pending = mbrtu_poll(bus->link, &sleep_us) == MBRTU_PENDING;
        if (!pending) {
            const uint32_t guard_us = mbrtu_bus_descriptor(bus) >= 0 ? mbrtu_master_guard_left_us(&bus->master) : 0U;
            if (guard_us == 0) {
                break;
            }
            sleep_us = sleep_us < guard_us ? sleep_us : guard_us;
        }
        bus->config.port->wait(bus->config.port->context, sleep_us, !pending);
    }
    mbrtu_serial_close(bus->serial);
    free(bus);
}

mbrtu_link_t *mbrtu_bus_link(mbrtu_bus_t *bus) {
    return bus->link;
}

const mbrtu_counters_t *mbrtu_bus_counters(const mbrtu_bus_t *bus) {
    return &bus->counters;
}

int mbrtu_bus_descriptor(const mbrtu_bus_t *bus) {
    return mbrtu_serial_descriptor(bus->serial);
}
