// Stands in for libudev, so that Chromium finds one serial port and none of the
// machine's own. Each property NAME of that port is the variable UDEV_NAME.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

// Stands for the library, the monitor, the port and its entry in a list.
static char object;

#define RETURNS(value, name) \
  const void *udev_##name() { return value; }

RETURNS(&object, new)
RETURNS(&object, monitor_new_from_netlink)
RETURNS(&object, device_new_from_syspath)
RETURNS("/sys/test/ttyUSB0", list_entry_get_name)
RETURNS("/sys/test/ttyUSB0", device_get_syspath)
RETURNS("ttyUSB0", device_get_sysname)
RETURNS("tty", device_get_subsystem)
RETURNS("add", device_get_action)
RETURNS(getenv("UDEV_DEVNAME"), device_get_devnode)

// These find nothing, or succeed with 0.
RETURNS(NULL, unref)
RETURNS(NULL, device_get_devtype)
RETURNS(NULL, device_get_driver)
RETURNS(NULL, device_get_parent)
RETURNS(NULL, device_get_parent_with_subsystem_devtype)
RETURNS(NULL, device_get_properties_list_entry)
RETURNS(NULL, device_get_sysattr_value)
RETURNS(NULL, device_new_from_devnum)
RETURNS(NULL, device_new_from_subsystem_sysname)
RETURNS(NULL, device_unref)
RETURNS(NULL, enumerate_scan_devices)
RETURNS(NULL, list_entry_get_next)
RETURNS(NULL, list_entry_get_value)
RETURNS(NULL, monitor_enable_receiving)
RETURNS(NULL, monitor_filter_add_match_subsystem_devtype)
RETURNS(NULL, monitor_receive_device)
RETURNS(NULL, monitor_unref)

const char *udev_device_get_property_value(void *device, const char *name) {
  char variable[128];
  snprintf(variable, sizeof variable, "UDEV_%s", name);
  return getenv(variable);
}

// It never becomes readable, so no other port is ever plugged in.
int udev_monitor_get_fd() { return eventfd(0, EFD_CLOEXEC); }

// A search is one flag: whether it asks for something other than terminals.
char *udev_enumerate_new() { return calloc(1, 1); }
void udev_enumerate_unref(char *search) { free(search); }

int udev_enumerate_add_match_subsystem(char *search, const char *subsystem) {
  *search |= strcmp(subsystem, "tty") != 0;
  return 0;
}

void *udev_enumerate_get_list_entry(char *search) {
  return *search ? NULL : &object;
}
