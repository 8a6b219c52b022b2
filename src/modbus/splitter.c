#include "link.h"
#include "pdu.h"

static uint16_t item_count(const mbrtu_request_t *request) {
    return WORD_AT(request->head + 3);
}

static uint32_t size_of(const mbrtu_request_t *request, uint16_t items) {
    return (request->traits & TRAIT_BITS) ? ((uint32_t)items + 7U) / 8U : (uint32_t)items * 2U;
}

/* Items per piece, or 0 if this request cannot be split. Bits go in whole bytes. */
static uint16_t step_for(const mbrtu_splitter_t *splitter, const mbrtu_request_t *request) {
    const uint8_t function = request->head[0];
    const uint8_t max_pdu = splitter->inner->max_pdu;
    uint16_t room = max_pdu < LONGEST_RANGE_PDU ? max_pdu : LONGEST_RANGE_PDU;
    if (!(request->traits & (TRAIT_BITS | TRAIT_WORDS))) {
        return 0;
    }
    if (function <= READ_INPUT_REGISTERS &&
        (size_of(request, item_count(request)) + 1U) / 2U <= splitter->staging_count) {
        room = (uint16_t)(room - READ_REPLY_HEAD);
    } else if ((function == WRITE_COILS || function == WRITE_REGISTERS) && (request->options & MBRTU_SPLIT_WRITE)) {
        room = (uint16_t)(room - WRITE_REQUEST_HEAD);
    } else {
        return 0;
    }
    if (request->traits & TRAIT_BITS) {
        return (uint16_t)(room * 8U);
    }
    const uint8_t width = request->value_width != 0 ? request->value_width : 1U;
    return (uint16_t)(room / 2U / width * width);
}

static mbrtu_status_t start_piece(mbrtu_splitter_t *splitter) {
    const mbrtu_request_t *whole = splitter->whole;
    const uint16_t left = (uint16_t)(item_count(whole) - splitter->done);
    const uint8_t *items = (whole->traits & TRAIT_READS) ? (const void *)splitter->staging : whole->body;
    (void)mbrtu_build_range(&splitter->piece, (uint16_t)(WORD_AT(whole->head + 1) + splitter->done),
                            left < splitter->step ? left : splitter->step, items + size_of(whole, splitter->done),
                            whole->head[0]);
    splitter->piece.options = whole->options;
    return mbrtu_start(splitter->inner, splitter->slave, &splitter->piece);
}

static mbrtu_status_t start(mbrtu_link_t *link, uint8_t slave, const mbrtu_request_t *request) {
    mbrtu_splitter_t *splitter = (mbrtu_splitter_t *)link;
    if (splitter->status == MBRTU_PENDING) {
        return MBRTU_BUSY;
    }
    splitter->whole = NULL;
    splitter->cancelled = false;
    splitter->status = mbrtu_start(splitter->inner, slave, request);
    if (splitter->status == MBRTU_TOO_LONG) {
        splitter->step = step_for(splitter, request);
        if (splitter->step != 0) {
            splitter->whole = request;
            splitter->slave = slave;
            splitter->done = 0;
            splitter->status = start_piece(splitter);
        }
    }
    return splitter->status;
}

static mbrtu_status_t after_piece(mbrtu_splitter_t *splitter) {
    const mbrtu_request_t *whole = splitter->whole;
    /* With MBRTU_ANY_SLAVE, pieces from two devices must not make one result. */
    if (splitter->done != 0 && splitter->inner->replied_slave != splitter->link.replied_slave) {
        return MBRTU_WRONG_SLAVE;
    }
    splitter->done = (uint16_t)(splitter->done + item_count(&splitter->piece));
    if (splitter->done != item_count(whole)) {
        return splitter->cancelled ? MBRTU_CANCELLED : start_piece(splitter);
    }
    if (whole->traits & TRAIT_READS) {
        mbrtu_copy_bytes(whole->output, (const uint8_t *)splitter->staging, (size_t)size_of(whole, splitter->done));
    }
    return MBRTU_OK;
}

static mbrtu_status_t poll(mbrtu_link_t *link, uint32_t *sleep_us) {
    mbrtu_splitter_t *splitter = (mbrtu_splitter_t *)link;
    const mbrtu_status_t status = mbrtu_poll(splitter->inner, sleep_us);
    if (splitter->status == MBRTU_PENDING && status != MBRTU_PENDING) {
        const uint8_t replied_slave = splitter->inner->replied_slave;
        link->exception = splitter->inner->exception;
        splitter->status = status == MBRTU_OK && splitter->whole != NULL ? after_piece(splitter) : status;
        link->replied_slave = replied_slave;
        *sleep_us = 0;
    }
    return splitter->status;
}

static void cancel(mbrtu_link_t *link) {
    mbrtu_splitter_t *splitter = (mbrtu_splitter_t *)link;
    if (splitter->status == MBRTU_PENDING) {
        splitter->cancelled = true;
        mbrtu_cancel(splitter->inner);
    }
}

static void wait(mbrtu_link_t *link, uint32_t most_us) {
    mbrtu_link_t *inner = ((mbrtu_splitter_t *)link)->inner;
    inner->operations->wait(inner, most_us);
}

mbrtu_link_t *mbrtu_splitter_init(mbrtu_splitter_t *splitter, mbrtu_link_t *inner, uint16_t *staging,
                                  size_t staging_count) {
    static const struct mbrtu_link_operations operations = {start, poll, cancel, wait};
    splitter->link = *inner;
    splitter->link.operations = &operations;
    splitter->inner = inner;
    splitter->staging = staging;
    splitter->staging_count = staging != NULL ? staging_count : 0;
    splitter->status = MBRTU_OK;
    return &splitter->link;
}
