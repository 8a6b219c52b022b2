/* For callgrind, which counts only inside measured(): reads over a port that is plain memory.
 * usage: in_memory read|libmodbus REGISTERS   or   in_memory noise HEX
 * Prints how many reads or bytes the count is to be divided by. */
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <unistd.h>

#include "hex.h"
#include "mbrtu/mbrtu.h"

#define READS 100
#define NOISE_BYTES 4096U
#define FAKE_DESCRIPTOR 99

static struct {
    uint32_t now_us;
    uint32_t tick_us;
    size_t next;
    size_t length;
    uint8_t sent[MBRTU_MAX_FRAME];
    uint8_t reply[NOISE_BYTES + MBRTU_MAX_FRAME];
} line;

static bool memory_send(void *context, const uint8_t *bytes, uint16_t length) {
    (void)context;
    memcpy(line.sent, bytes, length);
    line.next = 0;
    return true;
}

static uint32_t memory_sending_us(void *context) {
    (void)context;
    return 0;
}

static int16_t memory_receive(void *context, uint8_t *bytes, uint16_t capacity) {
    const size_t left = line.length - line.next;
    const size_t count = left < capacity ? left : capacity;
    (void)context;
    if (count != 0) {
        memcpy(bytes, line.reply + line.next, count);
        line.next += count;
    }
    return (int16_t)count;
}

static int16_t receive_bytewise(void *context, uint8_t *bytes, uint16_t capacity) {
    (void)capacity;
    line.tick_us = line.next != line.length ? 1U : MBRTU_MS(100);
    return memory_receive(context, bytes, 1);
}

/* Time flies, so that t3.5 has always passed. */
static uint32_t memory_now_us(void *context) {
    (void)context;
    return line.now_us += line.tick_us;
}

/* These three stand in for the C library's, under libmodbus. */
ssize_t write(int descriptor, const void *bytes, size_t count) {
    return descriptor == FAKE_DESCRIPTOR && memory_send(NULL, bytes, (uint16_t)count) ? (ssize_t)count : -1;
}

ssize_t read(int descriptor, void *bytes, size_t count) {
    return descriptor == FAKE_DESCRIPTOR ? memory_receive(NULL, bytes, (uint16_t)count) : -1;
}

int select(int count, fd_set *readable, fd_set *writable, fd_set *failed, struct timeval *timeout) {
    (void)writable;
    (void)failed;
    (void)timeout;
    return count != 0 && readable != NULL;
}

static uint16_t values[125];

__attribute__((noinline)) bool measured(mbrtu_link_t *link, modbus_t *peer, uint16_t count) {
    return link != NULL ? mbrtu_read_holding_registers(link, 1, 0, count, values) == MBRTU_OK
                        : modbus_read_registers(peer, 0, count, values) == count;
}

int main(int argc, char **argv) {
    static mbrtu_port_t port = {
        .send = memory_send, .sending_us = memory_sending_us, .receive = memory_receive, .now_us = memory_now_us};
    static const mbrtu_master_config_t config = {.port = &port, .line = {.baud = 9600}, .attempts = 1};
    static mbrtu_master_t master;
    if (argc != 3 || mbrtu_master_init(&master, &config) != MBRTU_OK) {
        return 2;
    }
    mbrtu_link_t *link = mbrtu_master_link(&master);
    line.tick_us = MBRTU_MS(10);
    if (strcmp(argv[1], "noise") == 0) {
        while (line.length < NOISE_BYTES) {
            line.length += from_hex(argv[2], line.reply + line.length, NULL);
        }
        line.next = line.length;
        port.receive = receive_bytewise;
        const bool found = measured(link, NULL, 125);
        printf("%zu\n", line.next);
        return found || line.next != line.length;
    }
    const uint16_t count = (uint16_t)strtoul(argv[2], NULL, 10);
    char text[32];
    (void)snprintf(text, sizeof text, "[01 03 %02X 1234*%u]", 2U * count, count);
    line.next = line.length = from_hex(text, line.reply, NULL);
    modbus_t *peer = modbus_new_rtu("memory", 9600, 'E', 8, 1);
    modbus_set_slave(peer, 1);
    modbus_set_socket(peer, FAKE_DESCRIPTOR);
    bool good = true;
    for (int i = 0; i != READS && good; i++) {
        values[count - 1] = 0;
        good = measured(strcmp(argv[1], "read") == 0 ? link : NULL, peer, count) && values[count - 1] == 0x1234;
    }
    modbus_free(peer);
    printf("%d\n", READS);
    return !good;
}
