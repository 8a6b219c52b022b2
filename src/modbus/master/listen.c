/* The clocks that run while a reply is awaited. */
#include "master.h"

static uint32_t sooner(uint32_t first_us, uint32_t second_us) {
    return first_us < second_us ? first_us : second_us;
}

/* Returns the time until the buffered bytes are followed by silence, having dealt with one that has passed. */
static uint32_t watch_silence(mbrtu_master_t *master, uint32_t now_us) {
    if (master->filled == 0 && !OVERFLOWING(master)) {
        return MBRTU_FOREVER;
    }
    const uint32_t left_us = mbrtu_time_left(now_us, master->last_byte_us, mbrtu_master_pause_us(master));
    if (left_us != 0) {
        return left_us;
    }
    mbrtu_master_search(master, master->state == STATE_OVERTIME || master->config->strict_gaps ? ENDED : PAUSED);
    return MBRTU_FOREVER;
}

/* An attempt fails only when its time is up: whatever has come so far, the reply may still follow it. */
MASTER_LOCAL uint32_t mbrtu_master_await_reply(mbrtu_master_t *master, uint32_t now_us, bool heard) {
    uint32_t sleep_us = mbrtu_time_left(now_us, master->state_since_us, mbrtu_master_state_bound_us(master));
    const bool overdue = sleep_us == 0;
    if (heard) {
        sleep_us = 0;
    } else {
        if (master->state == STATE_LISTENING) {
            /* A byte that starts at the last moment is heard one character later; t3.5 covers that. */
            sleep_us = mbrtu_time_left(now_us, master->state_since_us, TIMEOUT_US(master->config) + master->t35_us);
            if (sleep_us == 0) {
                master->state = STATE_OVERTIME;
                master->in_time = (uint8_t)master->filled;
            }
        }
        sleep_us = sooner(sleep_us, watch_silence(master, now_us));
    }
    if (master->state >= STATE_LISTENING &&
        (overdue || (master->state == STATE_OVERTIME && master->in_time == 0 && !OVERFLOWING(master)))) {
        mbrtu_master_search(master, BROKEN);
        if (master->state >= STATE_LISTENING) {
            mbrtu_master_end_attempt(master, (mbrtu_status_t)master->status);
        }
        return 0;
    }
    return sleep_us;
}
