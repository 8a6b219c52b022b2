/* The gateway's side of the mesh (docs/gateway.md): no I/O of its own, no heap, and no blocking except where said.
 * A remote serves one coordinator and runs one request at a time, from one thread. */
#ifndef MBRTU_IQRF_REMOTE_H
#define MBRTU_IQRF_REMOTE_H

#include "mbrtu/iqrf/channel.h"
#include "mbrtu/iqrf/settings.h"
#include "mbrtu/master.h"

MBRTU_BEGIN_API

/* It must not call into the remote. */
typedef void (*mbrtu_dpa_hook_t)(void *context, const uint8_t *message, uint8_t length);

/* Zero or NULL selects a member's default. */
typedef struct mbrtu_remote_config {
    const mbrtu_channel_t *channel;

    /* The route length to assume without a confirmation; default: the channel's. The longest seen counts too. */
    uint8_t assumed_hops;
    /* How long a node that did not respond is left alone, in case it still does; below 2^28 us. Default: its
     * attempts times its timeout, plus the route. */
    uint32_t guard_us;

    /* Where split reads gather, as in mbrtu_splitter_init(); default: built in, for 125 registers. */
    uint16_t *staging;
    size_t staging_count;

    /* Gets each message that is no part of the request under way: unsolicited, late, or from another node. */
    mbrtu_dpa_hook_t on_other_message;
    /* Gets every message, sent or received. */
    void (*trace)(void *context, bool sent, const uint8_t *message, uint8_t length);
    void *hook_context;
} mbrtu_remote_config_t;

/* Members are private. It points into itself, so it cannot be moved or copied. */
typedef struct mbrtu_remote {
    mbrtu_link_t link;
    const mbrtu_remote_config_t *config;
    struct mbrtu_bridge *bridge;
    mbrtu_status_t (*on_response)(struct mbrtu_remote *remote, const uint8_t *data, uint8_t length);
    const mbrtu_request_t *request;
    void *output;
    mbrtu_status_t status;
    mbrtu_status_t cause;
    uint8_t state;
    bool may_change;
    bool cancelled;
    bool confirmed;
    uint8_t errn;
    uint8_t hops;
    uint8_t hops_back;
    uint8_t slot_10ms;
    uint8_t most_hops;
    uint16_t hwpid;
    uint32_t node_us;
    uint32_t retries_us;
    uint32_t since_us;
    uint32_t span_us;
    uint32_t quiet_since_us;
    uint32_t quiet_span_us;
    struct mbrtu_guard guard;
    uint8_t length;
    uint8_t message[MBRTU_DPA_MAX_MESSAGE];
    mbrtu_splitter_t splitter;
    uint16_t staging[125];
    uint8_t frc_step;
    uint8_t frc_first;
    uint8_t frc_modes[64];
} mbrtu_remote_t;

/* `config` is not copied, and must outlive the remote. */
mbrtu_status_t mbrtu_remote_init(mbrtu_remote_t *remote, const mbrtu_remote_config_t *config);

/* Drive whatever was started on this remote, like mbrtu_poll() and mbrtu_cancel(). Polling an idle remote serves the
 * channel and the hooks. A request that is on air is not recalled: it ends as if its response were lost. */
mbrtu_status_t mbrtu_remote_poll(mbrtu_remote_t *remote, uint32_t *sleep_us);
void mbrtu_remote_cancel(mbrtu_remote_t *remote);

/* Blocks until the result of a start below: mbrtu_remote_finish(remote, mbrtu_start_...(...)). */
mbrtu_status_t mbrtu_remote_finish(mbrtu_remote_t *remote, mbrtu_status_t started);

/* After MBRTU_DPA_ERROR: the ErrN, or the status byte of a failed FRC. */
uint8_t mbrtu_remote_errn(const mbrtu_remote_t *remote);

/* After MBRTU_OUTCOME_UNKNOWN: MBRTU_NODE_TIMEOUT, MBRTU_LINK_ERROR or MBRTU_CANCELLED. */
mbrtu_status_t mbrtu_remote_cause(const mbrtu_remote_t *remote);

/* How long the mesh must still be quiet, or a late response may come. Wait this out before handing the coordinator
 * to another program. */
uint32_t mbrtu_remote_guard_left_us(const mbrtu_remote_t *remote);

/* One node as the gateway knows it. */
typedef struct mbrtu_bridge {
    /* Give its address to link.h and calls.h, for slaves 0 to 31. MBRTU_ANY_SLAVE and MBRTU_NO_REPLY cannot cross
     * the mesh, and are MBRTU_UNSUPPORTED. */
    mbrtu_link_t link;
    /* The node's settings, from which the wait is computed. They begin as the defaults; reading or writing the
     * node's updates them, or set them yourself. */
    mbrtu_settings_t settings;
    /* Private. */
    uint8_t address;
    mbrtu_status_t status;
    mbrtu_remote_t *remote;
} mbrtu_bridge_t;

/* Sends nothing. `address` is 1 to 239, or MBRTU_NADR_LOCAL for a node on the wire itself. */
mbrtu_status_t mbrtu_bridge_init(mbrtu_bridge_t *bridge, mbrtu_remote_t *remote, uint8_t address);

/* Each start returns MBRTU_PENDING, or why nothing will be sent. Outputs must stay in place until the end, and are
 * written only on success. */

/* Into `bridge->settings`. */
mbrtu_status_t mbrtu_start_read_settings(mbrtu_bridge_t *bridge);
mbrtu_status_t mbrtu_start_write_settings(mbrtu_bridge_t *bridge, const mbrtu_settings_t *settings);

typedef struct mbrtu_product {
    uint16_t hwpid;
    char name[17];    /* without padding; the older 16-byte form is all name */
    char revision[6]; /* bytes that are not printable ASCII become '?' in both */
} mbrtu_product_t;
mbrtu_status_t mbrtu_start_read_product(mbrtu_bridge_t *bridge, mbrtu_product_t *product);

typedef struct mbrtu_discovered {
    bool present;         /* some IQRF node answered at this address */
    bool is_bridge;       /* its product code is 48 to 51 */
    uint8_t product_code; /* 0: none is known */
    uint8_t rf_mode;      /* 1 to 3, or 0 for a node without a product code */
} mbrtu_discovered_t;

/* Asks all 239 nodes by FRC. `nodes` has 240 entries, indexed by address. */
mbrtu_status_t mbrtu_start_discovery(mbrtu_remote_t *remote, mbrtu_discovered_t *nodes);

MBRTU_END_API

#endif
