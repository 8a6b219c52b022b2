/* Tells our own request from a reply. It comes first, since the echo of some reads is a well-formed reply to them. */
#include "master.h"

static bool begins_like_request(const mbrtu_master_t *master, const uint8_t *frame, uint_fast16_t available) {
    if (frame[0] != master->slave) {
        return false;
    }
    for (uint8_t i = 0; i != master->request->length && i + 1U != available; i++) {
        if (frame[i + 1U] != mbrtu_request_byte(master->request, i)) {
            return false;
        }
    }
    return true;
}

MASTER_LOCAL OUT_OF_LINE mbrtu_status_t mbrtu_master_examine_echo(mbrtu_master_t *master, candidate_t *candidate,
                                                                  bool may_grow) {
    const uint8_t *frame = master->frame + candidate->at;
    const uint_fast16_t available = master->filled - candidate->at;
    if ((master->flags & FLAG_ECHOED) || master->config->echo == MBRTU_ECHO_NEVER ||
        !begins_like_request(master, frame, available)) {
        return MBRTU_OK;
    }
    const uint_fast16_t sent = master->request->length + FRAME_OVERHEAD;
    const mbrtu_status_t undecided = may_grow ? MBRTU_PENDING : MBRTU_OK;
    candidate->length = available + 1U;
    if (available < sent) {
        return undecided;
    }
    if (mbrtu_frame_check(frame, sent) != MBRTU_OK) {
        return MBRTU_OK;
    }
    if ((master->request->traits & TRAIT_MAY_COPY) && master->echo != ECHO_PRESENT) {
        if (master->echo == ECHO_ABSENT) {
            return MBRTU_OK;
        }
        /* Nothing is known of the line yet, so the copy is a confirmation only if no answer follows it. */
        if (available < sent + SHORTEST_FRAME || frame[sent] != frame[0] || (frame[sent + 1U] & 0x7FU) != frame[1]) {
            return undecided;
        }
    }
    master->flags |= FLAG_ECHOED;
    master->echo = ECHO_PRESENT;
    candidate->length = sent;
    return MBRTU_ECHO;
}
