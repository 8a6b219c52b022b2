/* Request, confirmation, response; and the waits around them that keep one request's response from another. */
#include "remote.h"

enum exchange_state {
    EXCHANGE_IDLE,
    EXCHANGE_HELD,    /* the mesh is not quiet yet, or the node may still answer an earlier request */
    EXCHANGE_OFFERED, /* the channel has input to hand over first, or is busy */
    EXCHANGE_SENT
};

#define SLOT_UNIT_US UINT32_C(10000)
#define SHORTEST_STD_SLOT 4U
#define SHORTEST_LP_SLOT 8U
#define LONGEST_LP_SLOT 11U
#define MARGIN_US MBRTU_MS(40)
#define OFFER_AGAIN_US MBRTU_MS(10)
#define OFFER_LIMIT_US MBRTU_MS(10000)

static uint32_t now(const mbrtu_remote_t *remote) {
    const mbrtu_channel_t *channel = remote->config->channel;
    return channel->now_us(channel->context);
}

static uint32_t longer(uint32_t first_us, uint32_t second_us) {
    return first_us > second_us ? first_us : second_us;
}

static uint32_t response_slot_us(const mbrtu_remote_t *remote, uint8_t data_length) {
    const uint32_t shortest = remote->slot_10ms >= SHORTEST_LP_SLOT ? SHORTEST_LP_SLOT : SHORTEST_STD_SLOT;
    return SLOT_UNIT_US * (shortest + (data_length > 16 ? 1U : 0U) + (data_length > 40 ? 1U : 0U));
}

static uint32_t route_us(const mbrtu_remote_t *remote, uint8_t data_length) {
    return (remote->hops + 1U) * SLOT_UNIT_US * remote->slot_10ms +
           (remote->hops_back + 1U) * response_slot_us(remote, data_length) + MARGIN_US;
}

static uint32_t response_due_us(const mbrtu_remote_t *remote) {
    return route_us(remote, MBRTU_DPA_MAX_DATA) + remote->node_us;
}

static void keep_quiet(mbrtu_remote_t *remote, uint32_t now_us, uint32_t span_us) {
    remote->quiet_since_us = now_us;
    remote->quiet_span_us = span_us;
}

static void trace(const mbrtu_remote_t *remote, bool sent, const uint8_t *message, uint8_t length) {
    if (remote->config->trace != NULL) {
        remote->config->trace(remote->config->hook_context, sent, message, length);
    }
}

mbrtu_status_t mbrtu_exchange_begin(mbrtu_remote_t *remote, const exchange_t *exchange) {
    const uint8_t head[MBRTU_DPA_REQUEST_HEAD] = {exchange->nadr, 0, exchange->pnum, exchange->pcmd, 0xFF, 0xFF};
    const mbrtu_remote_config_t *config = remote->config;
    mbrtu_copy_bytes(remote->message, head, sizeof head);
    remote->length = (uint8_t)(sizeof head + exchange->length);
    remote->may_change = exchange->may_change;
    remote->node_us = exchange->node_us;
    remote->retries_us = exchange->retries_us;
    remote->on_response = exchange->on_response;
    remote->confirmed = false;
    remote->hops = (uint8_t)longer(config->assumed_hops != 0 ? config->assumed_hops : config->channel->assumed_hops,
                                   remote->most_hops);
    remote->hops_back = remote->hops;
    remote->slot_10ms = LONGEST_LP_SLOT;
    remote->state = EXCHANGE_HELD;
    remote->status = MBRTU_PENDING;
    return MBRTU_PENDING;
}

static uint32_t wait_left_us(const mbrtu_remote_t *remote, uint32_t now_us) {
    return mbrtu_time_left(now_us, remote->since_us, response_due_us(remote));
}

/* The real response may yet come, and nothing in it would tell it from the next one's. */
static void guard_node(mbrtu_remote_t *remote, uint32_t now_us, uint32_t due_in_us) {
    const uint32_t guard_us = remote->config->guard_us != 0 ? remote->config->guard_us
                                                            : remote->retries_us + route_us(remote, MBRTU_DPA_MAX_DATA);
    mbrtu_guard_add(&remote->guard, remote->message[AT_NADR], now_us, longer(guard_us, due_in_us));
}

static void fail(mbrtu_remote_t *remote, mbrtu_status_t status) {
    remote->cause = status;
    if (remote->state == EXCHANGE_SENT && status != MBRTU_GATEWAY_REFUSED) {
        const uint32_t now_us = now(remote);
        const uint32_t due_in_us = wait_left_us(remote, now_us);
        guard_node(remote, now_us, due_in_us);
        if (status == MBRTU_CANCELLED) {
            keep_quiet(remote, now_us, due_in_us);
        }
        status = remote->may_change ? MBRTU_OUTCOME_UNKNOWN : status;
    }
    remote->state = EXCHANGE_IDLE;
    remote->status = status;
}

static void take_confirmation(mbrtu_remote_t *remote, const uint8_t *message) {
    remote->confirmed = true;
    remote->hops = message[AT_HOPS];
    remote->slot_10ms = message[AT_TIMESLOT];
    remote->hops_back = message[AT_HOPS_BACK];
    remote->most_hops = (uint8_t)longer(remote->most_hops, longer(remote->hops, remote->hops_back));
    remote->since_us = now(remote);
    remote->span_us = response_due_us(remote) + remote->config->channel->latency_us;
}

static mbrtu_status_t meaning_of(const mbrtu_remote_t *remote, uint8_t errn) {
    if (remote->message[AT_PNUM] == MBRTU_PNUM_MODBUS && remote->message[AT_PCMD] <= MBRTU_PCMD_LAST_SLAVE) {
        switch (errn) {
        case MBRTU_ERRN_TIMEOUT:
            return MBRTU_TIMEOUT;
        case MBRTU_ERRN_DAMAGED:
            return MBRTU_BAD_CRC;
        case MBRTU_ERRN_TOO_LONG:
            return MBRTU_TOO_LONG;
        default:
            break;
        }
    }
    return MBRTU_DPA_ERROR;
}

static void take_response(mbrtu_remote_t *remote, const uint8_t *message, uint8_t length) {
    const uint32_t now_us = now(remote);
    const uint8_t data_length = (uint8_t)(length - MBRTU_DPA_RESPONSE_HEAD);
    if (remote->confirmed) {
        /* The coordinator may have heard the node directly, while the routers still repeat it. */
        keep_quiet(remote, now_us,
                   longer(mbrtu_time_left(now_us, remote->since_us, route_us(remote, data_length)),
                          remote->hops_back * response_slot_us(remote, data_length) + MARGIN_US));
    }
    remote->state = EXCHANGE_IDLE;
    remote->errn = message[AT_ERRN];
    remote->hwpid = HWPID_OF(message);
    remote->status = remote->errn == MBRTU_ERRN_NONE
                         ? remote->on_response(remote, message + MBRTU_DPA_RESPONSE_HEAD, data_length)
                         : meaning_of(remote, remote->errn);
    if (remote->status >= MBRTU_WRONG_FUNCTION && remote->status <= MBRTU_WRONG_CONTENT) {
        guard_node(remote, now_us, 0);
    }
}

static void take_message(mbrtu_remote_t *remote, const uint8_t *message, uint8_t length) {
    const uint8_t *request = remote->message;
    trace(remote, false, message, length);
    if (remote->state == EXCHANGE_SENT && length >= MBRTU_DPA_RESPONSE_HEAD && message[AT_PNUM] == request[AT_PNUM] &&
        (message[AT_NADR] == request[AT_NADR] || request[AT_NADR] == MBRTU_NADR_LOCAL)) {
        if (message[AT_PCMD] == request[AT_PCMD] && message[AT_ERRN] == MBRTU_ERRN_CONFIRMATION &&
            length == CONFIRMATION_SIZE && !remote->confirmed) {
            take_confirmation(remote, message);
            return;
        }
        if (message[AT_PCMD] == (request[AT_PCMD] | MBRTU_PCMD_RESPONSE) &&
            !(message[AT_ERRN] & MBRTU_ERRN_UNSOLICITED)) {
            take_response(remote, message, length);
            return;
        }
    }
    if (remote->config->on_other_message != NULL) {
        remote->config->on_other_message(remote->config->hook_context, message, length);
    }
}

static uint32_t hold_left_us(const mbrtu_remote_t *remote, uint32_t now_us, bool guarded) {
    return longer(mbrtu_time_left(now_us, remote->quiet_since_us, remote->quiet_span_us),
                  guarded ? GUARD_LEFT(&remote->guard, now_us) : 0U);
}

/* Nothing is sent before the channel has run dry: an old response in its backlog would pass for the new one. */
static uint32_t offer(mbrtu_remote_t *remote, uint32_t now_us, bool dry) {
    const mbrtu_channel_t *channel = remote->config->channel;
    const mbrtu_status_t status =
        dry ? channel->send(channel->context, remote->message, remote->length, response_due_us(remote)) : MBRTU_BUSY;
    if (status == MBRTU_OK) {
        trace(remote, true, remote->message, remote->length);
        remote->state = EXCHANGE_SENT;
        remote->since_us = now(remote);
        remote->span_us = response_due_us(remote) + 2U * channel->latency_us;
    } else if (status != MBRTU_BUSY) {
        fail(remote, status);
    } else if (mbrtu_time_left(now_us, remote->since_us, OFFER_LIMIT_US) == 0) {
        fail(remote, MBRTU_LINK_ERROR);
    } else {
        return OFFER_AGAIN_US;
    }
    return 0;
}

static uint32_t advance(mbrtu_remote_t *remote, uint32_t now_us, bool dry) {
    if (remote->cancelled) {
        fail(remote, MBRTU_CANCELLED);
        return 0;
    }
    if (remote->state == EXCHANGE_SENT) {
        /* After a late poll the response may lie in the backlog, so that gets some more time. */
        const uint32_t left_us =
            mbrtu_time_left(now_us, remote->since_us, remote->span_us + (dry ? 0U : OFFER_LIMIT_US));
        if (left_us == 0) {
            fail(remote, MBRTU_NODE_TIMEOUT);
        }
        return left_us;
    }
    if (remote->state == EXCHANGE_HELD) {
        const uint32_t left_us = hold_left_us(remote, now_us, GUARD_COVERS(&remote->guard, remote->message[AT_NADR]));
        if (left_us != 0) {
            return left_us;
        }
        remote->state = EXCHANGE_OFFERED;
        remote->since_us = now_us;
    }
    return offer(remote, now_us, dry);
}

mbrtu_status_t mbrtu_exchange_poll(mbrtu_remote_t *remote, uint32_t *sleep_us) {
    const mbrtu_channel_t *channel = remote->config->channel;
    uint8_t message[MBRTU_DPA_MAX_MESSAGE];
    uint8_t length = 0;
    *sleep_us = MBRTU_FOREVER;
    const uint32_t before_us = now(remote);
    const mbrtu_status_t heard = channel->receive(channel->context, message, &length, sleep_us);
    if (heard == MBRTU_OK) {
        *sleep_us = 0;
        take_message(remote, message, length);
    } else if (heard != MBRTU_PENDING &&
               (remote->state == EXCHANGE_SENT || (remote->state != EXCHANGE_IDLE && heard == MBRTU_LINK_ERROR))) {
        fail(remote, heard);
    }
    if (remote->state != EXCHANGE_IDLE) {
        const bool dry = *sleep_us != 0;
        const uint32_t left_us = advance(remote, dry ? before_us : now(remote), dry);
        *sleep_us = left_us < *sleep_us ? left_us : *sleep_us;
    }
    return remote->status;
}

uint32_t mbrtu_remote_guard_left_us(const mbrtu_remote_t *remote) {
    return remote->config != NULL ? hold_left_us(remote, now(remote), true) : 0U;
}
