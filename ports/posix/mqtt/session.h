/* A connection to a broker, with one topic to hear and one to talk on. Both ends of the daemon's API use it. */
#ifndef MBRTU_MQTT_SESSION_H
#define MBRTU_MQTT_SESSION_H

#include "daemon_json.h"
#include "mbrtu/mqtt.h"

#define QUEUE_SIZE 32U

typedef enum session_state {
    SESSION_DOWN,
    SESSION_CONNECTING,
    SESSION_READY
} session_state_t;

struct mbrtu_mqtt {
    mbrtu_mqtt_config_t config; /* with strings of its own, and defaults filled in */
    const char *heard_topic;
    const char *spoken_topic;
    void (*on_payload)(mbrtu_mqtt_t *mqtt, const char *text, size_t size);
    struct mosquitto *client;
    session_state_t state;
    bool refused;
    uint64_t since_us;
    char name[24]; /* random */
    char error[ERROR_SIZE];
    mbrtu_mqtt_counters_t counters;

    /* Unsolicited messages for a channel; requests for a daemon. */
    daemon_request_t queue[QUEUE_SIZE];
    size_t queue_first;
    size_t queue_count;

    /* The request under way. */
    bool awaiting;
    bool answered;
    daemon_request_t request;
    daemon_answer_t answer;

    /* As a channel. */
    mbrtu_channel_t channel;
    uint64_t sequence;

    /* As a daemon. */
    const mbrtu_channel_t *coordinator;
    uint64_t due_us;
    uint64_t quiet_us;
};

mbrtu_status_t mbrtu_session_open(mbrtu_mqtt_t **mqtt, const mbrtu_mqtt_config_t *config);
bool mbrtu_session_connect(mbrtu_mqtt_t *mqtt);
/* Moves what can be moved, and lowers `*sleep_us`. False when that finds the connection failed or lost. */
bool mbrtu_session_pump(mbrtu_mqtt_t *mqtt, uint32_t *sleep_us);
/* Takes the text over. */
bool mbrtu_session_publish(mbrtu_mqtt_t *mqtt, char *text);

bool mbrtu_session_enqueue(mbrtu_mqtt_t *mqtt, const daemon_request_t *item);
/* Valid until the next enqueue; NULL when the queue is empty. */
const daemon_request_t *mbrtu_session_dequeue(mbrtu_mqtt_t *mqtt);

#endif
