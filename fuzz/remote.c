/* The remote under any DPA responses, FRC results among them: a success has its response, a failure touches nothing,
 * a write is sent once, and every operation ends. */
#include "fuzz.h"

#define UNTOUCHED 0x5A

static struct {
    input_t input;
    uint32_t now_us;
    size_t requests;
    uint8_t request[MBRTU_DPA_MAX_MESSAGE];
    uint8_t last[MBRTU_DPA_MAX_MESSAGE];
} wire;

static mbrtu_status_t send(void *context, const uint8_t *message, uint8_t length, uint32_t timeout_us) {
    (void)context;
    REQUIRE(length >= 6 && length <= 62 && timeout_us != 0);
    memcpy(wire.request, message, length);
    wire.requests++;
    return MBRTU_OK;
}

static mbrtu_status_t receive(void *context, uint8_t *message, uint8_t *length, uint32_t *sleep_us) {
    static const mbrtu_status_t failures[] = {MBRTU_LINK_ERROR, MBRTU_NODE_TIMEOUT, MBRTU_GATEWAY_REFUSED};
    const uint8_t step = take_byte(&wire.input);
    (void)context;
    if (step % 8U < 2) {
        *sleep_us = step == 0 ? *sleep_us : MBRTU_MS(step);
        return MBRTU_PENDING;
    }
    if (step % 8U == 2) {
        return failures[step % 3U];
    }
    /* Most messages begin as the awaited one would. */
    const uint8_t head = step % 8U == 3 ? 0 : (step % 8U == 4 ? 6 : 8);
    memset(message, step >> 3 & 1U ? 0xFF : 0x00, MBRTU_DPA_MAX_MESSAGE);
    memcpy(message, wire.request, 6);
    message[3] |= head == 8 ? 0x80U : 0U;
    message[6] = 0;
    *length = (uint8_t)(head + take_bytes(&wire.input, message + head, MBRTU_DPA_MAX_MESSAGE - (size_t)head));
    *length = step % 8U == 7 ? MBRTU_DPA_MAX_MESSAGE : *length;
    memcpy(wire.last, message, MBRTU_DPA_MAX_MESSAGE);
    return MBRTU_OK;
}

static uint32_t now_us(void *context) {
    (void)context;
    return wire.now_us;
}

static void wait(void *context, uint32_t most_us) {
    (void)context;
    REQUIRE(most_us != MBRTU_FOREVER);
    wire.now_us += most_us;
}

static union {
    uint16_t values[125];
    mbrtu_product_t product;
    mbrtu_discovered_t nodes[MBRTU_NADR_LAST_NODE + 1];
} output;

static mbrtu_status_t operate(mbrtu_remote_t *remote, mbrtu_bridge_t *bridge, uint8_t kind, uint8_t count) {
    switch (kind) {
    case 0:
        return mbrtu_read_holding_registers(&bridge->link, 1, 0, count, output.values);
    case 1:
        return mbrtu_write_register(&bridge->link, count, 1, 2);
    case 2:
        return mbrtu_remote_finish(remote, mbrtu_start_read_settings(bridge));
    case 3:
        return mbrtu_remote_finish(remote, mbrtu_start_read_product(bridge, &output.product));
    default:
        return mbrtu_remote_finish(remote, mbrtu_start_discovery(remote, output.nodes));
    }
}

static void check_success(uint8_t kind, uint8_t count) {
    REQUIRE(wire.last[0] == wire.request[0] && wire.last[2] == wire.request[2] &&
            wire.last[3] == wire.request[3] + 0x80 && wire.last[6] == 0);
    if (kind == 0) {
        REQUIRE(wire.last[8] == 3 &&
                output.values[count - 1] == (wire.last[8 + wire.last[9]] << 8 | wire.last[9 + wire.last[9]]));
    }
    REQUIRE(kind != 3 || (strlen(output.product.name) <= 16 && strlen(output.product.revision) <= 5));
    for (size_t node = 0; kind == 4 && node <= MBRTU_NADR_LAST_NODE; node++) {
        const mbrtu_discovered_t *found = &output.nodes[node];
        REQUIRE(found->product_code != 1 && (found->present ? node != 0 : found->product_code == 0));
        REQUIRE(found->is_bridge == (found->product_code / 4 == 12) &&
                (found->rf_mode != 0) == (found->product_code != 0));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const mbrtu_channel_t channel = {.send = send, .receive = receive, .now_us = now_us, .wait = wait};
    static const mbrtu_remote_config_t config = {.channel = &channel};
    static mbrtu_remote_t remote;
    mbrtu_bridge_t bridge;
    memset(&wire, 0, sizeof wire);
    wire.input = (input_t){data, size};
    wire.now_us = UINT32_MAX - MBRTU_MS(100);
    REQUIRE(mbrtu_remote_init(&remote, &config) == MBRTU_OK && mbrtu_bridge_init(&bridge, &remote, 5) == MBRTU_OK);
    while (wire.input.left != 0) {
        const uint8_t kind = take_byte(&wire.input) % 5U;
        const uint8_t count = take_byte(&wire.input);
        memset(&output, UNTOUCHED, sizeof output);
        wire.requests = 0;
        const mbrtu_status_t status = operate(&remote, &bridge, kind, count);
        REQUIRE(wire.requests <= (kind == 0 ? 5U : (kind == 4 ? 10U : 1U)) &&
                mbrtu_settings_are_valid(&bridge.settings));
        REQUIRE(kind == 1 ? status != MBRTU_NODE_TIMEOUT : status != MBRTU_OUTCOME_UNKNOWN);
        if (status == MBRTU_OK) {
            check_success(kind, count);
        }
        for (size_t i = 0; status != MBRTU_OK && i != sizeof output; i++) {
            REQUIRE(((const uint8_t *)&output)[i] == UNTOUCHED);
        }
    }
    return 0;
}
