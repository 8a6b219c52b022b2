/* The figures that come from virtual time: use of the bus, and cycle times across the mesh. */
#include <stdio.h>
#include <stdlib.h>

#include "mbrtu/mbrtu.h"

#define READS 1000

static uint16_t values[27];

static void read_often(mbrtu_link_t *link, uint16_t count) {
    for (int i = 0; i != READS; i++) {
        if (mbrtu_read_holding_registers(link, 1, 0, count, values) != MBRTU_OK) {
            exit(1);
        }
    }
}

/* Of one-register reads, where any slack weighs most: 8 + 7 characters, and two t3.5. */
static double bus_use(uint32_t baud) {
    mbrtu_sim_t *sim = mbrtu_sim_create(0, 0);
    const mbrtu_master_config_t config = {.port = mbrtu_sim_port(sim), .line = {.baud = baud}};
    const double character_us = 11e6 / baud;
    mbrtu_master_t master;
    mbrtu_sim_add_slave(sim, 1);
    mbrtu_master_init(&master, &config);
    read_often(mbrtu_master_link(&master), 1);
    const double allowed_us = READS * (15 * character_us + 2 * (baud > 19200 ? 1750 : 3.5 * character_us));
    const double percent = mbrtu_sim_violations(sim) == 0 ? 100 * allowed_us / (double)mbrtu_sim_elapsed_us(sim) : 0;
    mbrtu_sim_destroy(sim);
    return percent;
}

static double cycle_ms(bool low_power, uint8_t hops, uint16_t count) {
    mbrtu_mesh_t *mesh = mbrtu_mesh_create(&(const mbrtu_mesh_config_t){.low_power = low_power});
    const mbrtu_remote_config_t config = {.channel = mbrtu_mesh_channel(mesh)};
    mbrtu_remote_t remote;
    mbrtu_bridge_t bridge;
    mbrtu_sim_add_slave(mbrtu_mesh_add_node(mesh, &(const mbrtu_node_config_t){0}, hops), 1);
    mbrtu_remote_init(&remote, &config);
    mbrtu_bridge_init(&bridge, &remote, 1);
    read_often(&bridge.link, count);
    const double each_ms = (double)mbrtu_mesh_elapsed_us(mesh) / 1000 / READS;
    mbrtu_mesh_destroy(mesh);
    return each_ms;
}

int main(void) {
    static const uint8_t routes[] = {1, 3, 10};
    static const uint16_t counts[] = {2, 27};
    const double slow = bus_use(9600);
    const double fast = bus_use(115200);
    printf("bus_use %.2f\n", slow < fast ? slow : fast);
    for (size_t i = 0; i != 12; i++) {
        printf("cycle_ms_%s_%u_hops_%u_registers %.0f\n", i < 6 ? "std" : "lp", routes[i / 2 % 3], counts[i % 2],
               cycle_ms(i >= 6, routes[i / 2 % 3], counts[i % 2]));
    }
    return 0;
}
