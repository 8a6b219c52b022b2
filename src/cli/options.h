/* The tool's options, which may stand anywhere among its words. */
#ifndef MBRTU_CLI_OPTIONS_H
#define MBRTU_CLI_OPTIONS_H

#include "mbrtu/mbrtu.h"
#include "text.h"

typedef enum option {
    /* These may also stand on a batch line. */
    OPTION_TYPE,
    OPTION_ORDER,
    OPTION_SCALE,
    OPTION_ANY_SLAVE,
    OPTION_NO_REPLY,
    OPTION_REPLY_LENGTH,
    OPTION_MULTIPLE,
    OPTION_SPLIT,
    /* These may not. */
    OPTION_BAUD,
    OPTION_FORMAT,
    OPTION_TIMEOUT,
    OPTION_ATTEMPTS,
    OPTION_ECHO,
    OPTION_NO_ECHO,
    OPTION_GUARD,
    OPTION_GAP,
    OPTION_PAUSE,
    OPTION_TURNAROUND,
    OPTION_STRICT_GAPS,
    OPTION_DIRECTION,
    OPTION_NODE,
    OPTION_DPA_BAUD,
    OPTION_HOPS,
    OPTION_REQUEST_TOPIC,
    OPTION_RESPONSE_TOPIC,
    OPTION_CA_FILE,
    OPTION_USERNAME,
    OPTION_PASSWORD_FILE,
    OPTION_JSON,
    OPTION_TRACE,
    OPTION_PCAP,
    OPTION_COUNTERS,
    OPTION_REPEAT,
    OPTION_INTERVAL,
    OPTION_STATE,
    OPTION_ADDRESS,
    OPTION_NODES,
    OPTION_SLAVES,
    OPTION_LOSS,
    OPTION_HELP,
    OPTION_VERSION,
    OPTION_COUNT
} option_t;

typedef enum value_type {
    TYPE_U16,
    TYPE_I16,
    TYPE_U32,
    TYPE_I32,
    TYPE_U64,
    TYPE_I64,
    TYPE_F32,
    TYPE_F64,
    TYPE_STRING
} value_type_t;

extern const char *const type_names[];

typedef struct options {
    bool given[OPTION_COUNT];
    uint32_t number[OPTION_COUNT]; /* or the index of a choice; the default unless given */
    const char *text[OPTION_COUNT];
    long double scale;
} options_t;

typedef struct words {
    char **items;
    size_t count;
} words_t;

void options_init(options_t *options);

/* Takes the options out of `words`. It goes on after a bad one, so that a later --json still counts. */
bool options_take(options_t *options, words_t *words, bool on_batch_line, complaint_t *complaint);

const char *option_name(option_t option);
uint32_t options_us(const options_t *options, option_t option);
uint32_t options_highest_slave(const options_t *options);
mbrtu_line_t options_line(const options_t *options);
mbrtu_echo_t options_echo(const options_t *options);
mbrtu_master_config_t options_master(const options_t *options);

/* Alters `settings` by the line options that were given. */
bool options_settings(const options_t *options, mbrtu_settings_t *settings, complaint_t *complaint);

#endif
