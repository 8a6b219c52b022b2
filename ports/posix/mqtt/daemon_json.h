/* The IQRF Gateway Daemon's JSON messages. Pure functions, apart from Jansson's heap. */
#ifndef MBRTU_MQTT_DAEMON_JSON_H
#define MBRTU_MQTT_DAEMON_JSON_H

#include "../../../src/iqrf/layout.h"
#include "mbrtu/iqrf/dpa.h"

#define LONGEST_JSON 16384U
#define ID_SIZE 128U
#define ERROR_SIZE 200U
#define DAEMON_TIMEOUT (-1)
#define DAEMON_QUEUE_FULL (-2)
#define DAEMON_BAD_REQUEST (-6)

typedef struct dpa_message {
    uint8_t length;
    uint8_t bytes[MBRTU_DPA_MAX_MESSAGE];
} dpa_message_t;

typedef struct daemon_request {
    char id[ID_SIZE];
    uint32_t timeout_ms; /* 0: none is given */
    dpa_message_t message;
} daemon_request_t;

typedef enum daemon_verdict {
    JSON_MALFORMED,
    JSON_OTHERS,
    JSON_UNNAMED_REFUSAL,
    JSON_UNSOLICITED,
    JSON_ANSWER
} daemon_verdict_t;

typedef struct daemon_answer {
    mbrtu_status_t status; /* as a channel's receive() returns it */
    dpa_message_t message;
    char error[ERROR_SIZE];
} daemon_answer_t;

/* Free the text with free(); NULL without memory. */
char *mbrtu_json_write_request(const daemon_request_t *request);
/* `response` is NULL with a negative status. */
char *mbrtu_json_write_response(const char *id, int status, const dpa_message_t *response);

/* `awaited` is NULL when no request is under way. */
daemon_verdict_t mbrtu_json_read_response(const char *text, size_t size, const daemon_request_t *awaited,
                                          daemon_answer_t *answer);
/* On failure `id` is empty, unless that much could be read. */
bool mbrtu_json_read_request(const char *text, size_t size, daemon_request_t *request);

#endif
