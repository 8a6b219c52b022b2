/* Neither RTU nor DPA numbers its transactions, so only time keeps a late reply from the next request. */
#ifndef MBRTU_SRC_GUARD_H
#define MBRTU_SRC_GUARD_H

#include "mbrtu/master.h"

#define EVERY_ADDRESS 0xFFU
/* Configured times stay below this, so that the sums made of them fit the clock. */
#define TIME_LIMIT_US (UINT32_C(1) << 28)

/* What is left of `span_us` at `now_us`. Across a wrap of the clock it errs towards waiting, by one span at most. */
uint32_t mbrtu_time_left(uint32_t now_us, uint32_t since_us, uint32_t span_us);

#define GUARD_LEFT(guard, now_us) mbrtu_time_left(now_us, (guard)->since_us, (guard)->span_us)
#define GUARD_COVERS(guard, asked) ((((asked) ^ (guard)->address) & (uint8_t) ~(guard)->wildcard) == 0)

/* Guards `address` for `span_us` from now. Overlapping guards merge into one that covers both. */
void mbrtu_guard_add(struct mbrtu_guard *guard, uint8_t address, uint32_t now_us, uint32_t span_us);

/* The clock of the master's port. */
uint32_t mbrtu_master_now(const mbrtu_master_t *master);

#endif
