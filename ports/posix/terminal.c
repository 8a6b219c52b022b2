#include "terminal.h"

#include <asm/termbits.h>
#include <errno.h>
#include <linux/serial.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#define FORMAT_BITS ((tcflag_t)(CSIZE | CSTOPB | PARENB | PARODD | CMSPAR))
#define FIRST_PTY_MAJOR 136U
#define LAST_PTY_MAJOR 143U

static int control(int descriptor, unsigned long request, void *argument) {
    int result = 0;
    do {
        result = ioctl(descriptor, request, argument);
    } while (result < 0 && errno == EINTR);
    return result;
}

static mbrtu_status_t last_failure(void) {
    return errno == ENOTTY || errno == EINVAL || errno == EOPNOTSUPP ? MBRTU_UNSUPPORTED : MBRTU_LINK_ERROR;
}

static bool is_pty(int descriptor) {
    struct stat file;
    return fstat(descriptor, &file) == 0 && major(file.st_rdev) >= FIRST_PTY_MAJOR &&
           major(file.st_rdev) <= LAST_PTY_MAJOR;
}

/* A rate that has a name goes by it, for the sake of programs that know no other. */
static tcflag_t rate_code(uint32_t baud) {
    static const struct {
        uint32_t baud;
        tcflag_t code;
    } named[] = {{300, B300},     {600, B600},       {1200, B1200},     {2400, B2400},
                 {4800, B4800},   {9600, B9600},     {19200, B19200},   {38400, B38400},
                 {57600, B57600}, {115200, B115200}, {230400, B230400}, {460800, B460800}};
    for (size_t i = 0; i != sizeof named / sizeof named[0]; i++) {
        if (named[i].baud == baud) {
            return named[i].code;
        }
    }
    return BOTHER;
}

/* Drivers report the rate that their divider gives. Modbus allows a sender 1 %. */
static bool is_rate(uint32_t actual, uint32_t baud) {
    return (actual > baud ? actual - baud : baud - actual) <= baud / 100U;
}

mbrtu_status_t mbrtu_terminal_configure(int descriptor, const mbrtu_line_t *line) {
    struct termios2 before;
    if (control(descriptor, TCGETS2, &before) < 0) {
        return last_failure();
    }
    struct termios2 wanted = {.c_iflag = INPCK | PARMRK, .c_ispeed = line->baud, .c_ospeed = line->baud};
    wanted.c_cflag = CS8 | CREAD | CLOCAL | rate_code(line->baud) | (line->two_stop_bits ? CSTOPB : 0U) |
                     (line->parity != MBRTU_PARITY_NONE ? PARENB : 0U) |
                     (line->parity == MBRTU_PARITY_ODD ? PARODD : 0U);
    /* With 0, an idle read would look like a hang-up. */
    wanted.c_cc[VMIN] = 1;
    struct termios2 actual;
    if (control(descriptor, TCSETS2, &wanted) < 0 || control(descriptor, TCGETS2, &actual) < 0) {
        return last_failure();
    }
    /* A pty has no parity, and drops the flag. */
    const tcflag_t compared = is_pty(descriptor) ? FORMAT_BITS & ~(tcflag_t)PARENB : FORMAT_BITS;
    if (((actual.c_cflag ^ wanted.c_cflag) & compared) != 0 || !is_rate(actual.c_ospeed, line->baud) ||
        !is_rate(actual.c_ispeed, line->baud)) {
        (void)control(descriptor, TCSETS2, &before);
        return MBRTU_UNSUPPORTED;
    }
    return MBRTU_OK;
}

bool mbrtu_terminal_drive(int descriptor, mbrtu_direction_t direction, bool on) {
    int rts = TIOCM_RTS;
    return direction < MBRTU_DIRECTION_RTS ||
           control(descriptor, on == (direction == MBRTU_DIRECTION_RTS) ? TIOCMBIS : TIOCMBIC, &rts) == 0;
}

mbrtu_status_t mbrtu_terminal_set_direction(int descriptor, mbrtu_direction_t direction) {
    if (direction != MBRTU_DIRECTION_KERNEL) {
        return mbrtu_terminal_drive(descriptor, direction, false) ? MBRTU_OK : last_failure();
    }
    struct serial_rs485 mode = {0};
    if (control(descriptor, TIOCGRS485, &mode) < 0) {
        return last_failure();
    }
    /* The board's own polarity and delays stay. */
    if (!(mode.flags & (SER_RS485_RTS_ON_SEND | SER_RS485_RTS_AFTER_SEND))) {
        mode.flags |= SER_RS485_RTS_ON_SEND;
    }
    mode.flags |= SER_RS485_ENABLED;
    if (control(descriptor, TIOCSRS485, &mode) < 0) {
        return last_failure();
    }
    return (mode.flags & SER_RS485_ENABLED) ? MBRTU_OK : MBRTU_UNSUPPORTED;
}

void mbrtu_terminal_discard(int descriptor, bool output) {
    (void)ioctl(descriptor, TCFLSH, output ? TCOFLUSH : TCIFLUSH);
}

uint32_t mbrtu_terminal_unsent(int descriptor) {
    int queued = 0;
    if (control(descriptor, TIOCOUTQ, &queued) == 0 && queued > 0) {
        return (uint32_t)queued;
    }
    unsigned int line_status = 0;
    return control(descriptor, TIOCSERGETLSR, &line_status) == 0 && !(line_status & TIOCSER_TEMT) ? 1U : 0U;
}
