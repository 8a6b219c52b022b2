/* Shared by the remote's files. */
#ifndef MBRTU_SRC_REMOTE_H
#define MBRTU_SRC_REMOTE_H

#include "../modbus/link.h"
#include "dpa.h"
#include "mbrtu/iqrf/remote.h"

/* Judges the PDATA of a response without ErrN. It may begin a further exchange, and return MBRTU_PENDING. */
typedef mbrtu_status_t (*on_response_t)(mbrtu_remote_t *remote, const uint8_t *data, uint8_t length);

typedef struct exchange {
    uint8_t nadr;
    uint8_t pnum;
    uint8_t pcmd;
    uint8_t length; /* of the PDATA, which is already at REMOTE_DATA() */
    bool may_change;
    uint32_t node_us;    /* how long the addressee may take */
    uint32_t retries_us; /* by how much that may be underestimated */
    on_response_t on_response;
} exchange_t;

#define REMOTE_DATA(remote) ((remote)->message + MBRTU_DPA_REQUEST_HEAD)

/* MBRTU_PENDING if the remote is free to begin something for `bridge`, which may be NULL. */
mbrtu_status_t mbrtu_remote_claim(mbrtu_remote_t *remote, mbrtu_bridge_t *bridge);

/* One DPA request and its response. */
mbrtu_status_t mbrtu_exchange_begin(mbrtu_remote_t *remote, const exchange_t *exchange);
mbrtu_status_t mbrtu_exchange_poll(mbrtu_remote_t *remote, uint32_t *sleep_us);

#endif
