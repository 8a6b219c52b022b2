/* The node under any DPA requests, line and storage: responses are well formed and in time, data was really on the
 * line, and the settings in force are those that the next start loads. */
#include "fuzz.h"

static uint8_t stored[2 * MBRTU_RECORD_SIZE];
static line_t line;

static bool read_slot(void *context, uint8_t slot, uint8_t *record) {
    (void)context;
    memcpy(record, stored + (size_t)slot * MBRTU_RECORD_SIZE, MBRTU_RECORD_SIZE);
    return true;
}

/* The input says where the power fails. */
static bool write_slot(void *context, uint8_t slot, const uint8_t *record) {
    memcpy(stored + (size_t)slot * MBRTU_RECORD_SIZE, record,
           MBRTU_RECORD_SIZE - take_byte(context) % (MBRTU_RECORD_SIZE + 1U));
    return true;
}

static void check_response(const uint8_t *request, size_t request_length, const uint8_t *response, uint8_t length) {
    REQUIRE(length >= 8 && length <= MBRTU_DPA_MAX_MESSAGE && (response[6] == 0 || length == 8));
    REQUIRE(memcmp(response, request, 3) == 0 && response[3] == request[3] + 0x80 && request[0] != 0xFF);
    if (request[2] == 0x38 && request[3] <= 0x1F && response[6] == 0) {
        REQUIRE(line.sent[0] == request[3] && line.sent_length == request_length - 3U &&
                memcmp(line.sent + 1, request + 6, request_length - 6U) == 0);
        REQUIRE(request[3] == 0
                    ? length == 8
                    : line_carried(&line, request[3], response + 8, length - 8U) && (response[8] & 0x7F) == request[6]);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static mbrtu_node_t node;
    static mbrtu_node_t restarted;
    input_t input = {data, size};
    const mbrtu_storage_t storage = {&input, read_slot, write_slot};
    const mbrtu_node_config_t config = {.port = &line.port, .storage = &storage};
    memset(stored, 0xFF, sizeof stored);
    (void)take_bytes(&input, stored, sizeof stored);
    line_open(&line, &input);
    REQUIRE(mbrtu_node_init(&node, &config) == MBRTU_OK);
    while (input.left != 0) {
        uint8_t request[MBRTU_DPA_MAX_MESSAGE + 2];
        const size_t request_length = take_bytes(&input, request, sizeof request);
        const mbrtu_settings_t settings = *mbrtu_node_settings(&node);
        const size_t sent_before = line.frames_sent;
        const uint64_t began_us = line.elapsed_us;
        const mbrtu_status_t status = mbrtu_node_submit(&node, request, request_length);
        REQUIRE(status == MBRTU_PENDING || status == MBRTU_INVALID);
        const uint8_t *response = NULL;
        uint8_t length = 0;
        for (uint32_t sleep_us = 0; response == NULL && sleep_us != MBRTU_FOREVER;
             response = mbrtu_node_poll(&node, &length, &sleep_us)) {
            line_step(&line, sleep_us);
        }
        REQUIRE((response != NULL) == (status == MBRTU_PENDING && request[0] != 0xFF));
        if (response != NULL) {
            check_response(request, request_length, response, length);
        }
        /* The budget at 1200 baud, and a broadcast's turnaround. */
        REQUIRE(line.elapsed_us - began_us <=
                MBRTU_MS((settings.attempts + 2U) * (10U * settings.timeout_10ms + 1160U)));
        REQUIRE(line.frames_sent - sent_before <= settings.attempts &&
                mbrtu_settings_are_valid(mbrtu_node_settings(&node)));
        REQUIRE(mbrtu_node_init(&restarted, &config) == MBRTU_OK &&
                memcmp(mbrtu_node_settings(&restarted), mbrtu_node_settings(&node), sizeof settings) == 0);
    }
    return 0;
}
