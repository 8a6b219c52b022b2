/* The monotonic clock and sleeping, for the serial and MQTT libraries alike. */
#ifndef MBRTU_POSIX_CLOCK_H
#define MBRTU_POSIX_CLOCK_H

#include <poll.h>
#include <time.h>

#include "mbrtu/port.h"

static inline uint64_t monotonic_us(void) {
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000U + (uint64_t)now.tv_nsec / 1000U;
}

static inline uint32_t monotonic_now_us(void *context) {
    (void)context;
    return (uint32_t)monotonic_us();
}

/* Negative descriptors are ignored. A signal ends the sleep early, which callers take in their stride. */
static inline void sleep_on(struct pollfd *watched, nfds_t count, uint32_t most_us) {
    const struct timespec most = {.tv_sec = (time_t)(most_us / 1000000U), .tv_nsec = (long)(most_us % 1000000U) * 1000};
    (void)ppoll(watched, count, most_us == MBRTU_FOREVER ? NULL : &most, NULL);
}

#endif
