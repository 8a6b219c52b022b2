/* The course of one DPA request through the node. */
#include "node.h"

enum node_state {
    NODE_IDLE,
    NODE_BRIDGING,
    NODE_ANSWERED
};

static void answer(mbrtu_node_t *node, uint8_t errn) {
    uint8_t *message = node->message;
    const uint16_t hwpid = mbrtu_node_hwpid(node);
    message[AT_PCMD] |= MBRTU_PCMD_RESPONSE;
    message[AT_HWPID] = (uint8_t)hwpid;
    message[AT_HWPID + 1] = (uint8_t)(hwpid >> 8);
    message[AT_ERRN] = errn;
    message[AT_DPA_VALUE] = 0;
    if (errn != MBRTU_ERRN_NONE) {
        node->length = 0;
    }
    node->state = message[AT_NADR] == MBRTU_NADR_BROADCAST ? NODE_IDLE : NODE_ANSWERED;
}

static uint8_t begin_bridging(mbrtu_node_t *node) {
    const uint8_t slave = node->message[AT_PCMD];
    const uint8_t errn = mbrtu_envelope_open(&node->request, slave, NODE_DATA(node), node->length);
    if (errn == MBRTU_ERRN_NONE) {
        (void)mbrtu_master_start(&node->master, slave, &node->request);
        node->since_us = mbrtu_master_now(&node->master);
        node->budget_us = mbrtu_node_budget_us(&node->settings, node->length);
        node->state = NODE_BRIDGING;
    }
    return errn;
}

static uint8_t serve(mbrtu_node_t *node) {
    const uint8_t pnum = node->message[AT_PNUM];
    const uint8_t pcmd = node->message[AT_PCMD];
    const uint16_t hwpid = HWPID_OF(node->message);
    if (pnum == MBRTU_PNUM_ENUMERATION || pcmd == MBRTU_PCMD_INFO) {
        return mbrtu_node_serve_enumeration(node);
    }
    if (hwpid != MBRTU_DPA_ANY_HWPID && hwpid != mbrtu_node_hwpid(node)) {
        return MBRTU_ERRN_HWPID;
    }
    if (pnum == MBRTU_PNUM_MODBUS) {
        return pcmd == MBRTU_PCMD_SETTINGS ? mbrtu_node_serve_settings(node) : begin_bridging(node);
    }
    if (pnum == MBRTU_PNUM_PRODUCT) {
        return pcmd == MBRTU_PCMD_PRODUCT ? mbrtu_node_serve_product(node) : MBRTU_ERRN_PCMD;
    }
    return MBRTU_ERRN_PNUM;
}

static bool is_request_for(const mbrtu_node_t *node, const uint8_t *message) {
    const uint8_t nadr = message[AT_NADR];
    return !(message[AT_PCMD] & MBRTU_PCMD_RESPONSE) &&
           (nadr == OR_DEFAULT(node->config->address, 1U) || nadr == MBRTU_NADR_LOCAL || nadr == MBRTU_NADR_BROADCAST);
}

mbrtu_status_t mbrtu_node_submit(mbrtu_node_t *node, const uint8_t *message, size_t length) {
    if (node->config == NULL || length < MBRTU_DPA_REQUEST_HEAD || length > MBRTU_DPA_MAX_MESSAGE ||
        !is_request_for(node, message)) {
        return MBRTU_INVALID;
    }
    if (node->state != NODE_IDLE) {
        node->dropped++;
        return MBRTU_BUSY;
    }
    mbrtu_copy_bytes(node->message, message, MBRTU_DPA_REQUEST_HEAD);
    node->length = (uint8_t)(length - MBRTU_DPA_REQUEST_HEAD);
    uint8_t errn = MBRTU_ERRN_DATA_LENGTH;
    if (node->length <= MBRTU_DPA_MAX_DATA) {
        mbrtu_copy_bytes(NODE_DATA(node), message + MBRTU_DPA_REQUEST_HEAD, node->length);
        errn = serve(node);
    }
    if (node->state != NODE_BRIDGING) {
        answer(node, errn);
    }
    return MBRTU_PENDING;
}

static uint8_t outcome(mbrtu_node_t *node, mbrtu_status_t status) {
    if (status <= MBRTU_EXCEPTION) {
        node->length = 0;
        const uint8_t *pdu = mbrtu_master_reply(&node->master, &node->length);
        if (node->length > MBRTU_DPA_MAX_DATA) {
            return MBRTU_ERRN_TOO_LONG;
        }
        mbrtu_copy_bytes(NODE_DATA(node), pdu, node->length);
        return MBRTU_ERRN_NONE;
    }
    if (status == MBRTU_TOO_LONG) {
        return MBRTU_ERRN_TOO_LONG;
    }
    if (status == MBRTU_LINK_ERROR) {
        return MBRTU_ERRN_FAIL;
    }
    /* Only a noisy line uses the budget up, so a cancelled request counts as damaged. */
    return status <= MBRTU_WRONG_SLAVE ? MBRTU_ERRN_TIMEOUT : MBRTU_ERRN_DAMAGED;
}

const uint8_t *mbrtu_node_poll(mbrtu_node_t *node, uint8_t *length, uint32_t *sleep_us) {
    const mbrtu_status_t status = mbrtu_master_poll(&node->master, sleep_us);
    if (node->state == NODE_BRIDGING) {
        if (status != MBRTU_PENDING) {
            answer(node, outcome(node, status));
        } else if (node->budget_us != 0) {
            const uint32_t left_us = mbrtu_time_left(mbrtu_master_now(&node->master), node->since_us, node->budget_us);
            if (left_us == 0) {
                mbrtu_master_cancel(&node->master);
                node->budget_us = 0;
            }
            if (left_us < *sleep_us) {
                *sleep_us = left_us;
            }
        }
    }
    if (node->state != NODE_ANSWERED) {
        return NULL;
    }
    node->state = NODE_IDLE;
    *length = (uint8_t)(MBRTU_DPA_RESPONSE_HEAD + node->length);
    return node->message;
}

uint32_t mbrtu_node_dropped(const mbrtu_node_t *node) {
    return node->dropped;
}
