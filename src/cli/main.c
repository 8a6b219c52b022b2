/* mbrtu: Modbus RTU from the command line, on a local bus or across an IQRF mesh. */
#include <signal.h>
#include <strings.h>

#include "commands.h"

#define ANY_NUMBER SIZE_MAX

typedef struct command {
    const char *name;
    const char *usage;
    size_t least_words; /* after TARGET */
    size_t most_words;
    bool (*check)(invocation_t *call);
    exit_status_t (*run)(invocation_t *call);
    reach_t reach;
    bool opens_target;
} command_t;

static const command_t commands[] = {
    {"read", "TARGET SLAVE TABLE ADDRESS [COUNT]", 3, 4, check_job, run_job, REACH_SLAVES, true},
    {"write", "TARGET SLAVE TABLE ADDRESS VALUE...", 4, ANY_NUMBER, check_job, run_job, REACH_SLAVES, true},
    {"raw", "TARGET SLAVE HEX...", 2, ANY_NUMBER, check_job, run_job, REACH_SLAVES, true},
    {"batch", "TARGET", 0, 0, NULL, run_batch, REACH_SLAVES, true},
    {"scan", "TARGET [FIRST [LAST]]", 0, 2, check_scan, run_scan, REACH_SLAVES, true},
    {"ident", "TARGET SLAVE [LEVEL]", 1, 2, check_ident, run_ident, REACH_SLAVES, true},
    {"info", "TARGET --node N", 0, 0, NULL, run_info, REACH_NODE, true},
    {"config", "TARGET --node N [--baud N] [--format F] [--timeout MS] [--attempts N]", 0, 0, check_config, run_config,
     REACH_NODE, true},
    {"discover", "TARGET", 0, 0, NULL, run_discover, REACH_MESH, true},
    {"node", "DPA_DEVICE BUS_DEVICE [--state FILE] [--address N]", 1, 1, NULL, run_node, REACH_SLAVES, false},
    {"sim", "TARGET", 0, 0, NULL, run_sim, REACH_SLAVES, false},
};

static const command_t *choose(invocation_t *call, words_t words) {
    const command_t *command = commands;
    while (strcasecmp(command->name, words.items[0]) != 0) {
        if (++command == commands + COUNT_OF(commands)) {
            (void)complain(&call->complaint, "unknown command '%.40s'; see mbrtu --help", words.items[0]);
            return NULL;
        }
    }
    if (words.count < 2U + command->least_words || words.count - 2U > command->most_words) {
        (void)complain(&call->complaint, "usage: mbrtu %s %s", command->name, command->usage);
        return NULL;
    }
    if (command->run != run_job && (call->options.given[OPTION_REPEAT] || call->options.given[OPTION_INTERVAL])) {
        (void)complain(&call->complaint, "--repeat and --interval are for read, write and raw");
        return NULL;
    }
    call->command = command->name;
    call->target_name = words.items[1];
    call->words = (words_t){words.items + 2, words.count - 2U};
    call->json |= command->run == run_batch;
    return command->check == NULL || command->check(call) ? command : NULL;
}

static exit_status_t run(invocation_t *call, words_t words) {
    options_init(&call->options);
    const bool understood = options_take(&call->options, &words, false, &call->complaint);
    call->json = call->options.given[OPTION_JSON];
    if (call->options.given[OPTION_HELP] || (words.count != 0 && strcasecmp(words.items[0], "help") == 0)) {
        print_help(stdout);
        return EXIT_ALL_OK;
    }
    if (call->options.given[OPTION_VERSION]) {
        printf("mbrtu %s\n", mbrtu_version());
        return EXIT_ALL_OK;
    }
    if (understood && words.count == 0) {
        print_help(stderr);
        return EXIT_BAD_USAGE;
    }
    const command_t *command = understood ? choose(call, words) : NULL;
    mbrtu_status_t status = command != NULL ? MBRTU_OK : MBRTU_INVALID;
    if (command != NULL && command->opens_target) {
        status = target_open(&call->target, call->target_name, command->reach, &call->options, &call->complaint);
    }
    return status == MBRTU_OK ? command->run(call) : report_complaint(call->json, status, &call->complaint);
}

int main(int argc, char **argv) {
    static invocation_t call;
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
    (void)setvbuf(stderr, NULL, _IOLBF, 0);
    /* A reader that has gone must not cut short the wait for a late reply. */
    (void)signal(SIGPIPE, SIG_IGN);
    const exit_status_t status = run(&call, (words_t){argv + 1, argc > 0 ? (size_t)argc - 1U : 0U});
    const bool printed = fflush(stdout) == 0 && !ferror(stdout);
    if (!printed) {
        fputs("mbrtu: the results could not be written\n", stderr);
    }
    const bool captured = target_close(&call.target);
    return (int)(status == EXIT_ALL_OK && !(printed && captured) ? EXIT_REQUEST_FAILED : status);
}
