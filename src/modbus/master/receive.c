/* Takes bytes from the port into the frame buffer. */
#include "master.h"

static int16_t take(const mbrtu_master_t *master, uint8_t *bytes, uint16_t capacity) {
    const mbrtu_master_config_t *config = master->config;
    return PORT_CALL(config, receive)(PORT_CONTEXT(config), bytes, capacity);
}

#if MBRTU_FRAME_SIZE < 256
/* A reply that outgrew the buffer is followed by its CRC alone. */
static int16_t take_overflowing(mbrtu_master_t *master) {
    /* The buffer is full only while it holds a frame back, which a byte more or less behind it does not harm. */
    if (master->filled == MBRTU_FRAME_SIZE) {
        master->filled--;
    }
    uint8_t *bytes = master->frame + master->filled;
    const uint16_t room = (uint16_t)(MBRTU_FRAME_SIZE - master->filled);
    const int16_t count = take(master, bytes, room < master->overflow_left ? room : master->overflow_left);
    if (count > 0) {
        master->overflow_crc = mbrtu_crc16(master->overflow_crc, bytes, (uint16_t)count);
        master->overflow_left = (uint16_t)(master->overflow_left - (uint16_t)count);
        if (master->overflow_left == 0) {
            master->undecided_until = 0;
            if (master->overflow_crc == 0) {
                mbrtu_master_end_attempt(master, MBRTU_TOO_LONG);
            }
        }
    }
    return count;
}
#endif

static int16_t take_next(mbrtu_master_t *master) {
#if MBRTU_FRAME_SIZE < 256
    if (master->state >= STATE_LISTENING && OVERFLOWING(master)) {
        return take_overflowing(master);
    }
#endif
    return take(master, master->frame + master->filled, (uint16_t)(MBRTU_FRAME_SIZE - master->filled));
}

/* A frame of unknown length may end at this gap, unless what follows turns out to belong to it. */
static void mark_gap(mbrtu_master_t *master) {
    if (master->undecided_until == UNTIL_SILENCE && mbrtu_frame_check(master->frame, master->filled) == MBRTU_OK) {
        master->framed_at_gap = (uint8_t)master->filled;
    }
}

MASTER_LOCAL bool mbrtu_master_receive(mbrtu_master_t *master) {
    if (master->state < STATE_LISTENING) {
        master->filled = 0;
    }
    const int16_t count = take_next(master);
    if (count == MBRTU_RECEIVE_LOST && master->state != STATE_IDLE) {
        mbrtu_master_end_attempt(master, MBRTU_LINK_ERROR);
    }
    if (count == 0 || count == MBRTU_RECEIVE_LOST) {
        return false;
    }
    const uint32_t now_us = mbrtu_master_now(master);
    const bool after_gap = now_us - master->last_byte_us >= master->t35_us;
    master->last_byte_us = now_us;
    if (master->state < STATE_LISTENING) {
        mbrtu_master_trace(master, MBRTU_LINE_BUSY, master->frame, count > 0 ? (uint16_t)count : 0U);
        master->filled = 0;
        return true;
    }
    if (after_gap) {
        mark_gap(master);
    }
    if (count < 0) {
        mbrtu_master_search(master, BROKEN);
        if (master->state >= STATE_LISTENING) {
            mbrtu_master_note(master, MBRTU_BAD_CHARACTER, 0);
        }
    } else if (!OVERFLOWING(master) || !(master->flags & FLAG_SKIMMING)) {
        master->filled = (uint16_t)(master->filled + (uint16_t)count);
        if (master->filled > master->undecided_until && !mbrtu_master_take_plain_reply(master)) {
            mbrtu_master_search(master, MORE_MAY_COME);
        }
    }
    return true;
}
