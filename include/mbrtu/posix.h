/* The Linux port: serial devices and a settings file. Each object is for one thread at a time. */
#ifndef MBRTU_POSIX_H
#define MBRTU_POSIX_H

#include "mbrtu/iqrf/settings.h"
#include "mbrtu/master.h"

MBRTU_BEGIN_API

typedef enum mbrtu_direction {
    MBRTU_DIRECTION_ADAPTER = 0, /* the adapter, or the system's set-up, switches the driver */
    MBRTU_DIRECTION_KERNEL = 1,  /* the kernel's RS-485 mode */
    MBRTU_DIRECTION_RTS = 2,     /* RTS is asserted while sending; as timely as your polling */
    MBRTU_DIRECTION_RTS_INVERTED = 3
} mbrtu_direction_t;

typedef struct mbrtu_serial mbrtu_serial_t;

/* Opens a device raw and locks it. Failures: MBRTU_PORT_MISSING, MBRTU_PORT_DENIED, MBRTU_PORT_IN_USE,
 * MBRTU_UNSUPPORTED (no terminal, or not exactly this rate, format or direction control), MBRTU_INVALID,
 * MBRTU_LINK_ERROR and MBRTU_NO_MEMORY; `*serial` is then NULL. */
mbrtu_status_t mbrtu_serial_open(mbrtu_serial_t **serial, const char *path, const mbrtu_line_t *line,
                                 mbrtu_direction_t direction);
/* Takes NULL, as do all the close functions. */
void mbrtu_serial_close(mbrtu_serial_t *serial);

const mbrtu_port_t *mbrtu_serial_port(mbrtu_serial_t *serial);

/* To watch for POLLIN. It is -1 while a frame is leaving or the device is unplugged, and changes when a later request
 * reopens it, so ask before each wait. */
int mbrtu_serial_descriptor(const mbrtu_serial_t *serial);

/* A sleep time as a timeout for poll(): rounded up, and -1 for MBRTU_FOREVER. */
int mbrtu_poll_timeout_ms(uint32_t sleep_us);

/* All that it takes to talk to a bus: a serial device, a master, a splitter for reads of any length, and counters. */
typedef struct mbrtu_bus mbrtu_bus_t;

/* `config` is copied, and its `port` ignored. Fails like mbrtu_serial_open(). */
mbrtu_status_t mbrtu_bus_open(mbrtu_bus_t **bus, const char *path, const mbrtu_master_config_t *config,
                              mbrtu_direction_t direction);
/* Cancels any request. If a late reply may still come, it first waits for that, so that the next program to open the
 * device does not receive it. */
void mbrtu_bus_close(mbrtu_bus_t *bus);

mbrtu_link_t *mbrtu_bus_link(mbrtu_bus_t *bus);
const mbrtu_counters_t *mbrtu_bus_counters(const mbrtu_bus_t *bus);
/* As mbrtu_serial_descriptor(). */
int mbrtu_bus_descriptor(const mbrtu_bus_t *bus);

/* A node's settings in a file, which is made on the first change. `path` is not copied. */
void mbrtu_file_storage_init(mbrtu_storage_t *storage, const char *path);

MBRTU_END_API

#endif
