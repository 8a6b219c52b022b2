#include "target.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "broker.h"
#include "plant.h"
#include "waiting.h"

bool parse_target(const char *name, scheme_t *scheme, const char **place, complaint_t *complaint) {
    static const struct {
        const char *prefix;
        scheme_t scheme;
    } schemes[] = {{"sim:", SCHEME_SIM},     {"iqrf-uart:", SCHEME_UART}, {"iqrf-cdc:", SCHEME_CDC},
                   {"mqtt://", SCHEME_MQTT}, {"mqtts://", SCHEME_MQTT},   {"", SCHEME_BUS}};
    size_t i = 0;
    while (strncasecmp(name, schemes[i].prefix, strlen(schemes[i].prefix)) != 0) {
        i++;
    }
    *scheme = schemes[i].scheme;
    *place = name + (*scheme == SCHEME_MQTT ? 0U : strlen(schemes[i].prefix));
    const bool unknown_scheme = *scheme == SCHEME_BUS && name[strcspn(name, ":/")] == ':';
    return (!unknown_scheme && (*scheme == SCHEME_SIM) == (**place == '\0')) ||
           complain(complaint,
                    "TARGET is a device, sim:, iqrf-uart:DEVICE, iqrf-cdc:DEVICE, mqtt://HOST or mqtts://HOST");
}

static mbrtu_status_t explain_opening(mbrtu_status_t status, const char *path, const mbrtu_line_t *line,
                                      complaint_t *complaint) {
    switch (status) {
    case MBRTU_OK:
        break;
    case MBRTU_PORT_MISSING:
        (void)complain(complaint, "%s does not exist: is the adapter plugged in? See ls /dev/serial/by-id, and dmesg",
                       path);
        break;
    case MBRTU_PORT_DENIED:
        (void)complain(complaint, "no permission for %s: join its group (usually dialout), and log in again", path);
        break;
    case MBRTU_PORT_IN_USE:
        (void)complain(complaint, "%s is in use by another program: find it with fuser -v", path);
        break;
    case MBRTU_UNSUPPORTED:
        (void)complain(complaint,
                       "%s is not a serial port, or cannot do %" PRIu32 " baud with this --format and --direction",
                       path, line->baud);
        break;
    default:
        (void)complain(complaint, "cannot open %s: %s", path, mbrtu_status_name(status));
    }
    return status;
}

mbrtu_status_t open_device(mbrtu_serial_t **serial, const char *path, const mbrtu_line_t *line,
                           mbrtu_direction_t direction, complaint_t *complaint) {
    return explain_opening(mbrtu_serial_open(serial, path, line, direction), path, line, complaint);
}

mbrtu_line_t dpa_line(const options_t *options) {
    return (mbrtu_line_t){options->number[OPTION_DPA_BAUD], MBRTU_PARITY_NONE, false};
}

static mbrtu_status_t open_bus(target_t *target, scheme_t scheme, const char *path, complaint_t *complaint) {
    mbrtu_master_config_t *config = &target->master_config;
    *config = options_master(target->options);
    config->trace = trace_modbus;
    config->trace_context = &target->tracer;
    target->tracer.sees_bus = true;
    if (scheme == SCHEME_BUS) {
        const mbrtu_status_t status =
            mbrtu_bus_open(&target->bus, path, config, (mbrtu_direction_t)target->options->number[OPTION_DIRECTION]);
        target->link = status == MBRTU_OK ? mbrtu_bus_link(target->bus) : NULL;
        return explain_opening(status, path, &config->line, complaint);
    }
    target->tracer.sim = target->sim = plant_bus(target->options);
    if (target->sim == NULL) {
        return MBRTU_NO_MEMORY;
    }
    config->port = mbrtu_sim_port(target->sim);
    const mbrtu_status_t status = mbrtu_master_init(&target->master, config);
    target->link =
        mbrtu_splitter_init(&target->splitter, mbrtu_master_link(&target->master), target->staging, ALL_ITEMS);
    return status;
}

static mbrtu_status_t open_channel(target_t *target, scheme_t scheme, const char *place, complaint_t *complaint) {
    const mbrtu_channel_t **channel = &target->remote_config.channel;
    if (scheme == SCHEME_SIM) {
        target->mesh = plant_mesh(target->options, &target->tracer);
        *channel = target->mesh != NULL ? mbrtu_mesh_channel(target->mesh) : NULL;
        return target->mesh != NULL ? MBRTU_OK : MBRTU_NO_MEMORY;
    }
    if (scheme == SCHEME_MQTT) {
        const mbrtu_status_t status = broker_open(&target->mqtt, place, target->options, NULL, complaint);
        *channel = WITH_BROKER(target->mqtt, mbrtu_mqtt_channel(target->mqtt), NULL);
        return status;
    }
    const mbrtu_line_t line = dpa_line(target->options);
    const mbrtu_status_t status = open_device(&target->serial, place, &line, MBRTU_DIRECTION_ADAPTER, complaint);
    if (status == MBRTU_OK) {
        *channel = mbrtu_wire_init(&target->wire, mbrtu_serial_port(target->serial),
                                   scheme == SCHEME_CDC ? MBRTU_FRAMING_CDC : MBRTU_FRAMING_UART, line.baud);
    }
    return status;
}

static mbrtu_status_t open_mesh(target_t *target, scheme_t scheme, const char *place, reach_t reach,
                                complaint_t *complaint) {
    const options_t *options = target->options;
    mbrtu_settings_t settings = MBRTU_DEFAULT_SETTINGS;
    if (!options_settings(options, &settings, complaint)) {
        return MBRTU_INVALID;
    }
    if (reach != REACH_MESH &&
        mbrtu_bridge_init(&target->bridge, &target->remote, (uint8_t)options->number[OPTION_NODE]) != MBRTU_OK) {
        (void)complain(complaint, "this needs --node N, from 1 to 239, or 252 for a node on the wire itself");
        return MBRTU_INVALID;
    }
    target->link = &target->bridge.link;
    target->remote_config = (mbrtu_remote_config_t){.assumed_hops = (uint8_t)options->number[OPTION_HOPS],
                                                    .guard_us = options_us(options, OPTION_GUARD),
                                                    .staging = target->staging,
                                                    .staging_count = ALL_ITEMS,
                                                    .trace = trace_dpa,
                                                    .hook_context = &target->tracer};
    mbrtu_status_t status = open_channel(target, scheme, place, complaint);
    if (status == MBRTU_OK) {
        status = mbrtu_remote_init(&target->remote, &target->remote_config);
    }
    if (status == MBRTU_OK && reach == REACH_SLAVES) {
        /* The options describe the node, so a simulated one is made to fit them. */
        if (scheme == SCHEME_SIM && memcmp(&settings, &target->bridge.settings, sizeof settings) != 0) {
            (void)mbrtu_remote_finish(&target->remote, mbrtu_start_write_settings(&target->bridge, &settings));
        }
        target->bridge.settings = settings;
    }
    return status;
}

mbrtu_status_t target_open(target_t *target, const char *name, reach_t reach, const options_t *options,
                           complaint_t *complaint) {
    scheme_t scheme = SCHEME_BUS;
    const char *place = NULL;
    if (!parse_target(name, &scheme, &place, complaint)) {
        return MBRTU_INVALID;
    }
    target->options = options;
    const bool on_mesh = reach != REACH_SLAVES || options->given[OPTION_NODE] || scheme > SCHEME_SIM;
    if (on_mesh && scheme == SCHEME_BUS) {
        (void)complain(complaint, "nodes are reached through a coordinator: say iqrf-uart:%s or iqrf-cdc:%s", place,
                       place);
        return MBRTU_INVALID;
    }
    const mbrtu_status_t status =
        on_mesh ? open_mesh(target, scheme, place, reach, complaint) : open_bus(target, scheme, place, complaint);
    /* Last, so that a mistake above does not cost an earlier capture. */
    return status != MBRTU_OK || tracer_open(&target->tracer, options, complaint) ? status : MBRTU_INVALID;
}

bool target_idle(target_t *target, int descriptor, uint32_t most_us) {
    uint32_t sleep_us = MBRTU_FOREVER;
    int own = -1;
    if (target->bus != NULL) {
        (void)mbrtu_poll(target->link, &sleep_us);
        own = mbrtu_bus_descriptor(target->bus);
    } else if (target->serial != NULL || target->mqtt != NULL) {
        (void)mbrtu_remote_poll(&target->remote, &sleep_us);
        own = target->serial != NULL ? mbrtu_serial_descriptor(target->serial)
                                     : WITH_BROKER(target->mqtt, mbrtu_mqtt_descriptor(target->mqtt), -1);
    }
    return await_input(descriptor, own, sleep_us < most_us ? sleep_us : most_us);
}

bool target_close(target_t *target) {
    for (uint32_t left_us = 0; target->mesh == NULL && (left_us = mbrtu_remote_guard_left_us(&target->remote)) != 0;) {
        (void)target_idle(target, -1, left_us);
    }
    mbrtu_bus_close(target->bus);
    mbrtu_serial_close(target->serial);
    WITH_BROKER(target->mqtt, mbrtu_mqtt_close(target->mqtt), (void)0);
    mbrtu_sim_destroy(target->sim);
    mbrtu_mesh_destroy(target->mesh);
    return tracer_close(&target->tracer);
}
