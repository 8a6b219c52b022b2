/* A serial device as a port. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "clock.h"
#include "terminal.h"

/* PARMRK sends a damaged character as FF 00 and the character, and a real FF twice. */
#define MARK 0xFFU
#define LOWEST_BAUD 10U

struct mbrtu_serial {
    mbrtu_port_t port;
    char *path;
    mbrtu_line_t line;
    mbrtu_direction_t direction;
    int descriptor;
    bool failed; /* since the last receive, which has yet to report it */
    uint32_t character_ns;

    bool sending;
    const uint8_t *unwritten;
    uint16_t unwritten_length;
    uint64_t sent_at_us; /* the earliest that the last bit can have left */

    uint64_t drained_until_us;
    size_t input_next;
    size_t input_length;
    uint8_t input[1024];
};

static mbrtu_status_t open_failure(void) {
    switch (errno) {
    case ENOENT:
    case ENOTDIR:
    case ENODEV:
    case ENXIO:
        return MBRTU_PORT_MISSING;
    case EACCES:
    case EPERM:
        return MBRTU_PORT_DENIED;
    case EBUSY:
    case EWOULDBLOCK:
        return MBRTU_PORT_IN_USE;
    case EISDIR:
        return MBRTU_UNSUPPORTED;
    default:
        return MBRTU_LINK_ERROR;
    }
}

static void detach(mbrtu_serial_t *serial) {
    if (serial->descriptor >= 0) {
        (void)close(serial->descriptor);
    }
    serial->descriptor = -1;
    serial->sending = false;
    serial->unwritten_length = 0;
    serial->input_next = serial->input_length = 0;
}

static mbrtu_status_t attach(mbrtu_serial_t *serial) {
    serial->descriptor = (int)TEMP_FAILURE_RETRY(open(serial->path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    /* Unlike TIOCEXCL, this lock holds against root, and goes with the process. */
    mbrtu_status_t status = serial->descriptor < 0 || flock(serial->descriptor, LOCK_EX | LOCK_NB) < 0
                                ? open_failure()
                                : mbrtu_terminal_configure(serial->descriptor, &serial->line);
    if (status == MBRTU_OK) {
        status = mbrtu_terminal_set_direction(serial->descriptor, serial->direction);
    }
    if (status == MBRTU_OK) {
        mbrtu_terminal_discard(serial->descriptor, false);
    } else {
        detach(serial);
    }
    return status;
}

static uint32_t characters_us(const mbrtu_serial_t *serial, uint32_t count) {
    return (uint32_t)(((uint64_t)serial->character_ns * count + 999U) / 1000U);
}

static bool is_line(const mbrtu_line_t *line) {
    return line != NULL && line->baud >= LOWEST_BAUD && (unsigned)line->parity <= MBRTU_PARITY_NONE;
}

static void adopt_line(mbrtu_serial_t *serial, const mbrtu_line_t *line) {
    const uint64_t bits = 10U + (line->parity != MBRTU_PARITY_NONE ? 1U : 0U) + (line->two_stop_bits ? 1U : 0U);
    serial->line = *line;
    serial->character_ns = (uint32_t)(bits * 1000000000U / line->baud);
}

static mbrtu_status_t configure(void *context, const mbrtu_line_t *line) {
    mbrtu_serial_t *serial = context;
    mbrtu_status_t status = is_line(line) ? MBRTU_OK : MBRTU_INVALID;
    if (status == MBRTU_OK && serial->descriptor >= 0) {
        status = mbrtu_terminal_configure(serial->descriptor, line);
    }
    if (status == MBRTU_OK) {
        adopt_line(serial, line);
    }
    return status;
}

static bool write_more(mbrtu_serial_t *serial) {
    const ssize_t count = TEMP_FAILURE_RETRY(write(serial->descriptor, serial->unwritten, serial->unwritten_length));
    if (count < 0 && errno != EAGAIN) {
        detach(serial);
        return false;
    }
    if (count > 0) {
        const uint64_t now_us = monotonic_us();
        serial->unwritten += count;
        serial->unwritten_length = (uint16_t)(serial->unwritten_length - count);
        serial->sent_at_us =
            (serial->sent_at_us > now_us ? serial->sent_at_us : now_us) + characters_us(serial, (uint32_t)count);
    }
    return true;
}

static bool send_frame(void *context, const uint8_t *bytes, uint16_t length) {
    mbrtu_serial_t *serial = context;
    if (serial->descriptor < 0) {
        return false;
    }
    serial->sending = true;
    serial->unwritten = bytes;
    serial->unwritten_length = length;
    return write_more(serial);
}

/* tcdrain() would block, and USB adapters return from it early; so the time is computed, and then the driver asked. */
static uint32_t sending_us(void *context) {
    mbrtu_serial_t *serial = context;
    if (serial->unwritten_length != 0 && !write_more(serial)) {
        serial->failed = true;
    }
    if (serial->descriptor < 0) {
        return 0;
    }
    if (serial->unwritten_length != 0) {
        return characters_us(serial, 1);
    }
    const uint64_t now_us = monotonic_us();
    if (now_us < serial->sent_at_us) {
        return (uint32_t)(serial->sent_at_us - now_us);
    }
    const uint32_t unsent = mbrtu_terminal_unsent(serial->descriptor);
    serial->sending = unsent != 0;
    return characters_us(serial, unsent);
}

static void drive(void *context, bool on) {
    mbrtu_serial_t *serial = context;
    if (serial->descriptor < 0) {
        return;
    }
    if (!on && serial->sending) {
        serial->sending = false;
        serial->unwritten_length = 0;
        mbrtu_terminal_discard(serial->descriptor, true);
    }
    if (!mbrtu_terminal_drive(serial->descriptor, serial->direction, on)) {
        detach(serial);
        serial->failed = !on;
    }
}

static bool read_more(mbrtu_serial_t *serial) {
    serial->input_length -= serial->input_next;
    memmove(serial->input, serial->input + serial->input_next, serial->input_length);
    serial->input_next = 0;
    const ssize_t count = TEMP_FAILURE_RETRY(
        read(serial->descriptor, serial->input + serial->input_length, sizeof serial->input - serial->input_length));
    if (count > 0) {
        serial->input_length += (size_t)count;
        serial->drained_until_us =
            serial->input_length < sizeof serial->input ? monotonic_us() + serial->character_ns / 2000U : 0U;
    }
    return count > 0 || (count < 0 && errno == EAGAIN);
}

static int16_t unmark(mbrtu_serial_t *serial, uint8_t *bytes, uint16_t capacity) {
    size_t count = 0;
    while (count != capacity && serial->input_next != serial->input_length) {
        const uint8_t *next = serial->input + serial->input_next;
        const size_t left = serial->input_length - serial->input_next;
        if (next[0] != MARK) {
            const size_t most = left < capacity - count ? left : capacity - count;
            const uint8_t *mark = memchr(next, MARK, most);
            const size_t plain = mark != NULL ? (size_t)(mark - next) : most;
            memcpy(bytes + count, next, plain);
            count += plain;
            serial->input_next += plain;
        } else if (left >= 2 && next[1] == MARK) {
            bytes[count++] = MARK;
            serial->input_next += 2;
        } else if (left >= 3 && count == 0) {
            serial->input_next += 3;
            return MBRTU_RECEIVE_DAMAGED;
        } else {
            break;
        }
    }
    return (int16_t)count;
}

static int16_t receive(void *context, uint8_t *bytes, uint16_t capacity) {
    mbrtu_serial_t *serial = context;
    if (serial->descriptor < 0) {
        const bool reopened = !serial->failed && attach(serial) == MBRTU_OK;
        serial->failed = false;
        /* Whatever the line carried meanwhile was lost, and t3.5 must pass anew. */
        return reopened ? MBRTU_RECEIVE_DAMAGED : MBRTU_RECEIVE_LOST;
    }
    const int16_t count = unmark(serial, bytes, capacity);
    if (count != 0) {
        return count;
    }
    /* Every read is followed by a look for more, which within half a character can be spared. */
    const uint64_t drained_until_us = serial->drained_until_us;
    serial->drained_until_us = 0;
    if (drained_until_us != 0 && monotonic_us() < drained_until_us) {
        return 0;
    }
    if (!read_more(serial)) {
        detach(serial);
        return MBRTU_RECEIVE_LOST;
    }
    return unmark(serial, bytes, capacity);
}

/* Sleeping through a long reply saves two system calls for each of its bytes. */
static void wait(void *context, uint32_t most_us, uint16_t awaited) {
    const mbrtu_serial_t *serial = context;
    struct pollfd watched = {.fd = awaited == 1 ? serial->descriptor : -1, .events = POLLIN};
    if (awaited > 1 && characters_us(serial, awaited - 1U) < most_us) {
        most_us = characters_us(serial, awaited - 1U);
    }
    sleep_on(&watched, 1, most_us);
}

mbrtu_status_t mbrtu_serial_open(mbrtu_serial_t **serial, const char *path, const mbrtu_line_t *line,
                                 mbrtu_direction_t direction) {
    *serial = NULL;
    if (path == NULL || !is_line(line) || (unsigned)direction > MBRTU_DIRECTION_RTS_INVERTED) {
        return MBRTU_INVALID;
    }
    mbrtu_serial_t *opened = calloc(1, sizeof *opened);
    if (opened == NULL) {
        return MBRTU_NO_MEMORY;
    }
    opened->port = (mbrtu_port_t){opened, send_frame, sending_us, receive, monotonic_now_us, configure, drive, wait};
    opened->descriptor = -1;
    opened->direction = direction;
    opened->path = strdup(path);
    adopt_line(opened, line);
    const mbrtu_status_t status = opened->path != NULL ? attach(opened) : MBRTU_NO_MEMORY;
    if (status == MBRTU_OK) {
        *serial = opened;
    } else {
        mbrtu_serial_close(opened);
    }
    return status;
}

void mbrtu_serial_close(mbrtu_serial_t *serial) {
    if (serial != NULL) {
        detach(serial);
        free(serial->path);
        free(serial);
    }
}

const mbrtu_port_t *mbrtu_serial_port(mbrtu_serial_t *serial) {
    return &serial->port;
}

int mbrtu_serial_descriptor(const mbrtu_serial_t *serial) {
    /* Input is not taken while sending, so an echo would make the caller's loop spin. */
    return serial->sending ? -1 : serial->descriptor;
}

int mbrtu_poll_timeout_ms(uint32_t sleep_us) {
    return sleep_us == MBRTU_FOREVER ? -1 : (int)(((uint64_t)sleep_us + 999U) / 1000U);
}
