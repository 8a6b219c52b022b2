/* What TARGET names, opened. */
#ifndef MBRTU_CLI_TARGET_H
#define MBRTU_CLI_TARGET_H

#include "job.h"
#include "tracer.h"

typedef enum scheme {
    SCHEME_BUS,
    SCHEME_SIM,
    SCHEME_UART,
    SCHEME_CDC,
    SCHEME_MQTT
} scheme_t;

/* Zero it before opening. */
typedef struct target {
    const options_t *options;
    mbrtu_link_t *link;
    tracer_t tracer;

    mbrtu_bus_t *bus;
    mbrtu_sim_t *sim;
    mbrtu_master_config_t master_config;
    mbrtu_master_t master;
    mbrtu_splitter_t splitter;

    mbrtu_serial_t *serial;
    mbrtu_wire_t wire;
    mbrtu_mqtt_t *mqtt;
    mbrtu_mesh_t *mesh;
    mbrtu_remote_config_t remote_config;
    mbrtu_remote_t remote;
    mbrtu_bridge_t bridge;

    uint16_t staging[ALL_ITEMS];
} target_t;

/* What a command needs of its target. */
typedef enum reach {
    REACH_SLAVES,
    REACH_NODE,
    REACH_MESH
} reach_t;

/* `*place` is what follows the scheme, or for a broker all of `name`. */
bool parse_target(const char *name, scheme_t *scheme, const char **place, complaint_t *complaint);

/* Opens a device, and explains a failure. */
mbrtu_status_t open_device(mbrtu_serial_t **serial, const char *path, const mbrtu_line_t *line,
                           mbrtu_direction_t direction, complaint_t *complaint);
mbrtu_line_t dpa_line(const options_t *options);

mbrtu_status_t target_open(target_t *target, const char *name, reach_t reach, const options_t *options,
                           complaint_t *complaint);

/* Serves the target between requests, until `descriptor` has input (true) or for `most_us` at most. */
bool target_idle(target_t *target, int descriptor, uint32_t most_us);

/* Waits out any late reply first. False if the capture could not be written. */
bool target_close(target_t *target);

#endif
