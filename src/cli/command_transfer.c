/* read, write, raw and batch. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "commands.h"
#include "lines.h"
#include "waiting.h"

bool check_job(invocation_t *call) {
    return job_parse(&call->job, call->command, call->words, &call->options, &call->complaint);
}

static exit_status_t transfer(invocation_t *call) {
    job_t *job = &call->job;
    job->reply.length = 0;
    const mbrtu_status_t status = mbrtu_run(call->target.link, job->slave, &job->request);
    if (status != MBRTU_OK) {
        return report_failure(call->json, status, &call->target);
    }
    report_job(call->json, job, mbrtu_replied_slave(call->target.link));
    return EXIT_ALL_OK;
}

static void idle_until(target_t *target, uint64_t due_us) {
    for (uint64_t now_us = 0; !interrupted() && (now_us = clock_us(CLOCK_MONOTONIC)) < due_us;) {
        (void)target_idle(target, -1, due_us - now_us < MBRTU_FOREVER ? (uint32_t)(due_us - now_us) : MBRTU_FOREVER);
    }
}

exit_status_t run_job(invocation_t *call) {
    const uint32_t repeat = call->options.number[OPTION_REPEAT];
    exit_status_t worst = EXIT_ALL_OK;
    if (repeat != 1) {
        catch_interrupts();
    }
    for (uint64_t done = 1; !interrupted(); done++) {
        const uint64_t next_us = clock_us(CLOCK_MONOTONIC) + UINT64_C(1000) * call->options.number[OPTION_INTERVAL];
        const exit_status_t result = transfer(call);
        worst = result > worst ? result : worst;
        if (done == repeat || result == EXIT_BAD_USAGE || ferror(stdout)) {
            break;
        }
        idle_until(&call->target, next_us);
    }
    return worst;
}

static bool run_line(invocation_t *call, line_reader_t *reader) {
    complaint_t complaint;
    const line_kind_t kind = line_parse(reader, &call->options, &call->job, &complaint);
    if (kind == LINE_BAD) {
        (void)complain(&call->complaint, "line %" PRIu64 ": %.280s", reader->number, complaint.text);
        (void)report_complaint(true, MBRTU_INVALID, &call->complaint);
        return false;
    }
    return kind == LINE_BLANK || transfer(call) == EXIT_ALL_OK;
}

exit_status_t run_batch(invocation_t *call) {
    static line_reader_t reader;
    bool all_ok = true;
    for (ssize_t count = 1; count != 0 && !ferror(stdout);) {
        uint8_t input[4096];
        if (!target_idle(&call->target, STDIN_FILENO, MBRTU_FOREVER)) {
            continue;
        }
        count = read(STDIN_FILENO, input, sizeof input);
        if (count < 0 && errno != EINTR && errno != EAGAIN) {
            (void)complain(&call->complaint, "cannot read standard input: %s", strerror(errno));
            return report_complaint(true, MBRTU_INVALID, &call->complaint);
        }
        for (ssize_t i = 0; i < count + (count == 0) && !ferror(stdout); i++) {
            if (line_feed(&reader, count != 0 ? input[i] : EOF) && !run_line(call, &reader)) {
                all_ok = false;
            }
        }
    }
    return all_ok ? EXIT_ALL_OK : EXIT_REQUEST_FAILED;
}
