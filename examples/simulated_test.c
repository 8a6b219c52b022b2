/* A test of application code against a slave whose first reply comes too late. It runs in virtual time. */
#include <mbrtu/mbrtu.h>
#include <stdio.h>

/* The code under test needs only a link. */
static mbrtu_status_t read_power(mbrtu_link_t *link, float *watts) {
    uint16_t registers[2];
    const mbrtu_status_t status = mbrtu_read_values(link, 1, MBRTU_INPUT_REGISTERS, 12, 1, 2, registers);
    if (status == MBRTU_OK) {
        *watts = mbrtu_get_f32(registers, MBRTU_ABCD);
    }
    return status;
}

static void delay_first_reply(void *requests, const uint8_t *frame, uint16_t length, mbrtu_sim_faults_t *faults) {
    (void)frame;
    (void)length;
    faults->delay_us = ++*(int *)requests == 1 ? MBRTU_MS(700) : 0;
}

int main(void) {
    mbrtu_sim_t *sim = mbrtu_sim_create(0, 1);
    mbrtu_sim_slave_t *meter = mbrtu_sim_add_slave(sim, 1);
    const mbrtu_master_config_t config = {.port = mbrtu_sim_port(sim), .line = {.baud = 9600}, .attempts = 1};
    mbrtu_master_t master;
    int requests = 0;
    float watts = 0;
    mbrtu_master_init(&master, &config);
    mbrtu_sim_on_request(sim, delay_first_reply, &requests);

    mbrtu_sim_set(meter, MBRTU_INPUT_REGISTERS, 12, 0x42C8); /* 100.0 */
    const mbrtu_status_t first = read_power(mbrtu_master_link(&master), &watts);
    mbrtu_sim_set(meter, MBRTU_INPUT_REGISTERS, 12, 0x4348); /* 200.0 */
    const mbrtu_status_t second = read_power(mbrtu_master_link(&master), &watts);

    printf("%s, then %s with %g W\n", mbrtu_status_name(first), mbrtu_status_name(second), watts);
    mbrtu_sim_destroy(sim);
    return !(first == MBRTU_TIMEOUT && second == MBRTU_OK && watts == 200.0F);
}
