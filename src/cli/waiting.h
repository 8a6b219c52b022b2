/* Real time, and ending on a signal. */
#ifndef MBRTU_CLI_WAITING_H
#define MBRTU_CLI_WAITING_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

uint64_t clock_us(clockid_t clock);

/* After this, a first SIGINT or SIGTERM only sets a flag, and a second ends the program. */
void catch_interrupts(void);
bool interrupted(void);

/* Sleeps until either descriptor has input; negative ones are ignored. True if the first has. */
bool await_input(int first, int second, uint32_t most_us);

#endif
