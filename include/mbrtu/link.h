/* A link sends a request to a slave and brings back its answer. A local master provides one (master.h), and so
 * does a node across the mesh (iqrf/remote.h). One request is under way at a time, driven from one thread. */
#ifndef MBRTU_LINK_H
#define MBRTU_LINK_H

#include "mbrtu/port.h"
#include "mbrtu/request.h"

MBRTU_BEGIN_API

/* Members are private. */
typedef struct mbrtu_link {
    const struct mbrtu_link_operations *operations;
    uint8_t max_pdu;
    uint8_t exception;
    uint8_t replied_slave;
} mbrtu_link_t;

/* MBRTU_PENDING, or why nothing will be sent. `request` must stay in place until polling has ended. */
mbrtu_status_t mbrtu_start(mbrtu_link_t *link, uint8_t slave, const mbrtu_request_t *request);

/* Never blocks. MBRTU_PENDING, then the result until the next start. Poll again within `*sleep_us`, or as soon as
 * input comes. A late poll costs time, and never a wrong value. */
mbrtu_status_t mbrtu_poll(mbrtu_link_t *link, uint32_t *sleep_us);

/* Asks for an early end; go on polling until it comes. A frame that is leaving is finished first, and a broadcast
 * that has left runs to its normal end. The slave may still carry the request out. */
void mbrtu_cancel(mbrtu_link_t *link);

/* Blocks: starts, then polls and sleeps until there is a result. */
mbrtu_status_t mbrtu_run(mbrtu_link_t *link, uint8_t slave, const mbrtu_request_t *request);

/* After MBRTU_EXCEPTION, its code. */
uint8_t mbrtu_exception(const mbrtu_link_t *link);

/* After MBRTU_OK or MBRTU_EXCEPTION, the address that answered, which matters with MBRTU_ANY_SLAVE. */
uint8_t mbrtu_replied_slave(const mbrtu_link_t *link);

/* A link over another that splits what does not fit one frame: reads, and writes with MBRTU_SPLIT_WRITE. Members
 * are private. */
typedef struct mbrtu_splitter {
    mbrtu_link_t link;
    mbrtu_link_t *inner;
    uint16_t *staging;
    size_t staging_count;
    const mbrtu_request_t *whole;
    mbrtu_request_t piece;
    uint16_t done;
    uint16_t step;
    uint8_t slave;
    bool cancelled;
    mbrtu_status_t status;
} mbrtu_splitter_t;

/* A split read gathers in `staging`, so that the output stays untouched if a later piece fails. One that needs
 * more than `staging_count` registers, or 16 times as many bits, is MBRTU_TOO_LONG. */
mbrtu_link_t *mbrtu_splitter_init(mbrtu_splitter_t *splitter, mbrtu_link_t *inner, uint16_t *staging,
                                  size_t staging_count);

MBRTU_END_API

#endif
