/* Opening connects to nothing yet, so this needs no broker. */
#include <mbrtu/mbrtu.h>

int main(void) {
    const mbrtu_mqtt_config_t config = {.host = "127.0.0.1"};
    mbrtu_mqtt_t *mqtt = NULL;
    const mbrtu_status_t status = mbrtu_mqtt_open(&mqtt, &config);
    mbrtu_mqtt_close(mqtt);
    return status != MBRTU_OK;
}
