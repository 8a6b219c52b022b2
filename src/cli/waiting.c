#include "waiting.h"

#include <poll.h>
#include <signal.h>

#include "mbrtu/port.h"

static volatile sig_atomic_t signalled;

uint64_t clock_us(clockid_t clock) {
    struct timespec now = {0};
    (void)clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000U + (uint64_t)now.tv_nsec / 1000U;
}

static void note_signal(int number) {
    signalled = number;
}

void catch_interrupts(void) {
    const struct sigaction action = {.sa_handler = note_signal, .sa_flags = (int)SA_RESETHAND | SA_RESTART};
    (void)sigaction(SIGINT, &action, NULL);
    (void)sigaction(SIGTERM, &action, NULL);
}

bool interrupted(void) {
    return signalled != 0;
}

bool await_input(int first, int second, uint32_t most_us) {
    /* A signal just before the sleep is noticed a second later at worst. */
    most_us = most_us < MBRTU_MS(999) ? most_us : MBRTU_MS(999);
    struct pollfd watched[] = {{.fd = first, .events = POLLIN}, {.fd = second, .events = POLLIN}};
    const struct timespec most = {.tv_nsec = (long)most_us * 1000};
    return ppoll(watched, 2, &most, NULL) > 0 && watched[0].revents != 0;
}
