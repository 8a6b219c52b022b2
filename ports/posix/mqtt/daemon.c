/* The daemon's end, for simulations. It is as strict about time as the real one, so a missing timeout shows. */
#include <string.h>

#include "../clock.h"
#include "session.h"

#define DEFAULT_TIMEOUT_MS 500U
#define FRC_TIMEOUT_MS 60000U
#define RECONNECT_US 500000U
#define MARGIN_US 40000U

static void on_payload(mbrtu_mqtt_t *mqtt, const char *text, size_t size) {
    daemon_request_t request;
    const bool whole = mbrtu_json_read_request(text, size, &request);
    mqtt->counters.malformed += !whole;
    if (request.id[0] != '\0' && !(whole && mbrtu_session_enqueue(mqtt, &request))) {
        (void)mbrtu_session_publish(
            mqtt, mbrtu_json_write_response(request.id, whole ? DAEMON_QUEUE_FULL : DAEMON_BAD_REQUEST, NULL));
    }
}

static void report(mbrtu_mqtt_t *mqtt, int status, const dpa_message_t *response) {
    (void)mbrtu_session_publish(mqtt, mbrtu_json_write_response(mqtt->request.id, status, response));
    mqtt->awaiting = mqtt->answered = false;
}

static void begin(mbrtu_mqtt_t *mqtt, const daemon_request_t *request) {
    const mbrtu_channel_t *coordinator = mqtt->coordinator;
    mqtt->request = *request;
    if (request->timeout_ms < DEFAULT_TIMEOUT_MS) {
        mqtt->request.timeout_ms =
            request->message.bytes[AT_PNUM] == MBRTU_PNUM_FRC ? FRC_TIMEOUT_MS : DEFAULT_TIMEOUT_MS;
    }
    mqtt->awaiting = true;
    mqtt->quiet_us = 0;
    mqtt->due_us = monotonic_us() + UINT64_C(1000) * mqtt->request.timeout_ms;
    if (coordinator->send(coordinator->context, request->message.bytes, request->message.length, 0) != MBRTU_OK) {
        report(mqtt, DAEMON_BAD_REQUEST, NULL);
    }
}

static void take(mbrtu_mqtt_t *mqtt, const dpa_message_t *message) {
    const uint8_t *request = mqtt->request.message.bytes;
    const uint8_t *bytes = message->bytes;
    if (!mqtt->awaiting || mqtt->answered || message->length < MBRTU_DPA_RESPONSE_HEAD ||
        bytes[AT_NADR] != request[AT_NADR] || bytes[AT_PNUM] != request[AT_PNUM]) {
        return;
    }
    if (bytes[AT_PCMD] == request[AT_PCMD] && message->length == CONFIRMATION_SIZE) {
        const uint64_t slot_us = bytes[AT_TIMESLOT] >= 8 ? 110000U : 60000U;
        const uint64_t outward_us = (bytes[AT_HOPS] + 1U) * UINT64_C(10000) * bytes[AT_TIMESLOT] + MARGIN_US;
        const uint64_t estimate_end_us = monotonic_us() + outward_us + (bytes[AT_HOPS_BACK] + 1U) * slot_us;
        mqtt->quiet_us = bytes[AT_HOPS_BACK] * slot_us + MARGIN_US;
        mqtt->due_us = estimate_end_us > mqtt->due_us ? estimate_end_us : mqtt->due_us;
        if (bytes[AT_NADR] == MBRTU_NADR_BROADCAST) {
            mqtt->answer.message = (dpa_message_t){0};
            mqtt->answered = true;
            mqtt->due_us = estimate_end_us;
        }
    } else if (bytes[AT_PCMD] == (request[AT_PCMD] | MBRTU_PCMD_RESPONSE) &&
               !(bytes[AT_ERRN] & MBRTU_ERRN_UNSOLICITED)) {
        mqtt->answer.message = *message;
        mqtt->answered = true;
        mqtt->due_us = monotonic_us() + mqtt->quiet_us;
    }
}

static void lower(uint32_t *sleep_us, uint64_t due_us) {
    const uint64_t now_us = monotonic_us();
    const uint64_t left_us = due_us > now_us ? due_us - now_us : 0U;
    *sleep_us = left_us < *sleep_us ? (uint32_t)left_us : *sleep_us;
}

static void work(mbrtu_mqtt_t *mqtt, uint32_t *sleep_us) {
    const mbrtu_channel_t *coordinator = mqtt->coordinator;
    dpa_message_t message = {0};
    if (coordinator->receive(coordinator->context, message.bytes, &message.length, sleep_us) == MBRTU_OK) {
        take(mqtt, &message);
        *sleep_us = 0;
    } else if (mqtt->awaiting && monotonic_us() >= mqtt->due_us) {
        report(mqtt, mqtt->answered ? mqtt->answer.message.bytes[AT_ERRN] : DAEMON_TIMEOUT,
               mqtt->answered ? &mqtt->answer.message : NULL);
        *sleep_us = 0;
    } else if (mqtt->awaiting) {
        lower(sleep_us, mqtt->due_us);
    } else if (mqtt->queue_count != 0) {
        begin(mqtt, mbrtu_session_dequeue(mqtt));
        *sleep_us = 0;
    }
}

mbrtu_status_t mbrtu_mqtt_serve(mbrtu_mqtt_t *mqtt, uint32_t *sleep_us) {
    *sleep_us = MBRTU_FOREVER;
    if (mqtt->coordinator == NULL) {
        return MBRTU_INVALID;
    }
    if (mqtt->state == SESSION_DOWN && monotonic_us() - mqtt->since_us >= RECONNECT_US) {
        (void)mbrtu_session_connect(mqtt);
    }
    (void)mbrtu_session_pump(mqtt, sleep_us);
    work(mqtt, sleep_us);
    if (mqtt->state == SESSION_DOWN) {
        lower(sleep_us, mqtt->since_us + RECONNECT_US);
        return MBRTU_LINK_ERROR;
    }
    return mqtt->state == SESSION_READY ? MBRTU_OK : MBRTU_PENDING;
}

mbrtu_status_t mbrtu_mqtt_open_daemon(mbrtu_mqtt_t **mqtt, const mbrtu_mqtt_config_t *config,
                                      const mbrtu_channel_t *coordinator) {
    *mqtt = NULL;
    const mbrtu_status_t status = coordinator != NULL ? mbrtu_session_open(mqtt, config) : MBRTU_INVALID;
    if (status == MBRTU_OK) {
        mbrtu_mqtt_t *opened = *mqtt;
        opened->heard_topic = opened->config.request_topic;
        opened->spoken_topic = opened->config.response_topic;
        opened->on_payload = on_payload;
        opened->coordinator = coordinator;
    }
    return status;
}
