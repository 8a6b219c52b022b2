/* Decides what begins at one place in the buffer. */
#include "master.h"

/* An exception and the byte after it. */
#define EXCEPTION_TAIL 6U

typedef enum kinship {
    OTHER_SLAVE,
    OTHER_FUNCTION,
    AWAITED
} kinship_t;

static OUT_OF_LINE kinship_t kinship_of(const mbrtu_master_t *master, const uint8_t *frame, uint_fast16_t available) {
    if (frame[0] != master->slave && !(master->request->options & MBRTU_ANY_SLAVE)) {
        return OTHER_SLAVE;
    }
    return available < 2 || (frame[1] & 0x7FU) == master->request->head[0] ? AWAITED : OTHER_FUNCTION;
}

static OUT_OF_LINE uint_fast16_t length_of(const mbrtu_request_t *request, const uint8_t *frame,
                                           uint_fast16_t available, kinship_t kinship) {
    if (kinship == AWAITED && available >= 2 && !(frame[1] & EXCEPTION_FLAG)) {
        if (request->traits & TRAIT_BY_LENGTH) {
            return request->reply_length + FRAME_OVERHEAD;
        }
        if (request->traits & TRAIT_BY_SILENCE) {
            return LENGTH_UNKNOWN;
        }
    }
    return mbrtu_reply_frame_length(frame, available);
}

/* The length of a frame that ends on silence with a good CRC, or 0. Only two ends are tried, because each further
 * one would be another chance in 65536 of taking damage for data. */
static uint_fast16_t length_by_silence(const mbrtu_master_t *master, const candidate_t *candidate,
                                       uint_fast16_t available) {
    const bool may_end =
        candidate->horizon != BROKEN && (MBRTU_FRAME_SIZE == 256 || candidate->horizon != MORE_MAY_COME);
    if (may_end && mbrtu_frame_check(master->frame + candidate->at, available) == MBRTU_OK) {
        return available;
    }
    return candidate->at == 0 ? master->framed_at_gap : 0U;
}

#if MBRTU_FRAME_SIZE < 256
static void begin_overflow(mbrtu_master_t *master, uint_fast16_t length) {
    if (length <= MBRTU_FRAME_SIZE || length > MBRTU_MAX_FRAME) {
        length = MBRTU_MAX_FRAME;
    }
    master->overflow_left = (uint16_t)(length - MBRTU_FRAME_SIZE);
    master->overflow_crc = mbrtu_crc16(MBRTU_CRC_START, master->frame, MBRTU_FRAME_SIZE);
}
#endif

/* The header of an awaited frame was found, but no good frame. */
static mbrtu_status_t give_up_on(mbrtu_master_t *master, candidate_t *candidate, uint_fast16_t available,
                                 mbrtu_status_t damage) {
    const uint_fast16_t length = candidate->length;
    const uint8_t reply_length = master->request->reply_length;
    const bool as_expected = length == reply_length + FRAME_OVERHEAD;
    if (candidate->horizon == PAUSED && length > available &&
        (as_expected || reply_length == 0 || length <= EXCEPTION_TAIL)) {
        return MBRTU_PENDING;
    }
#if MBRTU_FRAME_SIZE < 256
    if (available == MBRTU_FRAME_SIZE && candidate->horizon == MORE_MAY_COME && !OVERFLOWING(master)) {
        begin_overflow(master, length);
        master->flags &= (uint8_t)~FLAG_SKIMMING;
        /* Only an exception could hide in it, and a PIC16 cannot search as fast as 38400 baud fills the buffer. */
        if (as_expected && length > available) {
            master->flags |= FLAG_SKIMMING;
            candidate->length = available;
            return damage;
        }
    }
#endif
    /* Exactly the expected reply, damaged: what looks like a frame within its data is none. */
    candidate->length = as_expected && length == available && length > EXCEPTION_TAIL ? length - EXCEPTION_TAIL : 1U;
    return available < 2 ? MBRTU_NOISE : damage;
}

MASTER_LOCAL OUT_OF_LINE mbrtu_status_t mbrtu_master_examine(mbrtu_master_t *master, candidate_t *candidate) {
    const uint8_t *frame = master->frame + candidate->at;
    const uint_fast16_t available = master->filled - candidate->at;
    const bool may_grow = candidate->horizon == MORE_MAY_COME && available != MBRTU_FRAME_SIZE;
    mbrtu_status_t status = mbrtu_master_examine_echo(master, candidate, may_grow);
    if (status != MBRTU_OK) {
        return status;
    }
    const kinship_t kinship = kinship_of(master, frame, available);
    /* A floating line yields 00 or F8-FF just before a reply, which need not wait for that to prove no address. */
    const bool foreign =
        kinship != AWAITED && (available < 2 || frame[1] != master->slave || (uint8_t)(frame[0] - 1U) < 247U);
    uint_fast16_t length = length_of(master->request, frame, available, kinship);
    candidate->length = length;
    status = length <= available ? mbrtu_frame_check(frame, length) : MBRTU_BAD_CRC;
    if (status != MBRTU_OK) {
        const bool may_end_on_silence = kinship == AWAITED || (foreign && candidate->at == 0);
        if (may_grow && (may_end_on_silence || (foreign && length > available && length <= MBRTU_MAX_FRAME))) {
            candidate->length = length > available ? length : LENGTH_UNKNOWN;
            return MBRTU_PENDING;
        }
        length = may_end_on_silence ? length_by_silence(master, candidate, available) : 0U;
        if (length == 0) {
            if (kinship == AWAITED) {
                return give_up_on(master, candidate, available, status);
            }
            candidate->length = 1;
            return MBRTU_NOISE;
        }
        candidate->length = length;
    }
    if (kinship == AWAITED) {
        return MBRTU_OK;
    }
    return kinship == OTHER_SLAVE ? MBRTU_WRONG_SLAVE : MBRTU_WRONG_FUNCTION;
}
