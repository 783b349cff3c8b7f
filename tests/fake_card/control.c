/* Stands in for the kernel's /dev/snd/controlCN.
 *
 * A line of `controls` has these fields, with tabs between them:
 *   name, index, int|bool|enum, rw|ro, lowest step, highest step, the TLV type of its dB scale or 0,
 *   lowest and highest level in hundredths of a dB, an enum's items with | between them, the values with commas
 */

#include "card.h"
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/ioctl.h>
#include <pthread.h>
#include <sound/asound.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NAME, INDEX, TYPE, ACCESS, MIN, MAX, SCALE, DB_MIN, DB_MAX, ITEMS, VALUES, FIELDS };
enum { MAX_CONTROLS = 4096 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char *text, *controls[MAX_CONTROLS][FIELDS];
static unsigned count;

void card_path(char *path, size_t size, int card, const char *file) {
    snprintf(path, size, "%s/%d/%s", getenv("FAKE_CARDS"), card, file);
}

static FILE *card_file(int card, const char *file, const char *mode) {
    char path[4096];
    card_path(path, sizeof path, card, file);
    return fopen(path, mode);
}

const char *card_text(int card, const char *key, char *value, size_t size) {
    char line[256];
    FILE *file = card_file(card, "card", "r");
    *value = 0;
    while (file && fgets(line, sizeof line, file))
        if (!strncmp(line, key, strlen(key)) && line[strlen(key)] == ' ')
            snprintf(value, size, "%s", strtok(line + strlen(key) + 1, "\n"));
    if (file) fclose(file);
    return value;
}

double card_number(int card, const char *key, double otherwise) {
    char value[64];
    return *card_text(card, key, value, sizeof value) ? atof(value) : otherwise;
}

/* Only if the file has changed, because a large card is asked thousands of times. */
static void load(int card) {
    static struct stat loaded;
    struct stat now;
    FILE *file = card_file(card, "controls", "r");
    if (!file) return;
    fstat(fileno(file), &now);
    if (now.st_ino != loaded.st_ino || memcmp(&now.st_mtim, &loaded.st_mtim, sizeof now.st_mtim)) {
        loaded = now;
        free(text);
        text = calloc(1, now.st_size + 1);
        char *rest = fread(text, 1, now.st_size, file) ? text : "";
        for (count = 0; *rest && count < MAX_CONTROLS; count++)
            for (int field = 0; field < FIELDS; field++) controls[count][field] = strsep(&rest, "\t\n");
    }
    fclose(file);
}

static void identify(struct snd_ctl_elem_id *id, unsigned at) {
    *id = (struct snd_ctl_elem_id){.numid = at + 1, .iface = SNDRV_CTL_ELEM_IFACE_MIXER};
    id->index = atoi(controls[at][INDEX]);
    snprintf((char *)id->name, sizeof id->name, "%s", controls[at][NAME]);
}

static char **find(unsigned numid) { return numid >= 1 && numid <= count ? controls[numid - 1] : NULL; }

static unsigned parts(const char *list, char gap) { return *list ? parts(list + 1, gap) + (*list == gap) : 1; }

static const char *part(const char *list, char gap, unsigned index) {
    while (index-- && strchr(list, gap)) list = strchr(list, gap) + 1;
    return list;
}

static int is_enum(char **control) { return !strcmp(control[TYPE], "enum"); }

static int describe(struct snd_ctl_elem_info *info) {
    char **control = find(info->id.numid);
    if (!control) return -ENOENT;
    identify(&info->id, info->id.numid - 1);
    info->count = parts(control[VALUES], ',');
    info->access = SNDRV_CTL_ELEM_ACCESS_READ | (strcmp(control[ACCESS], "rw") ? 0 : SNDRV_CTL_ELEM_ACCESS_WRITE) |
                   (atoi(control[SCALE]) ? SNDRV_CTL_ELEM_ACCESS_TLV_READ : 0);
    if (is_enum(control)) {
        const char *item = part(control[ITEMS], '|', info->value.enumerated.item);
        info->type = SNDRV_CTL_ELEM_TYPE_ENUMERATED;
        info->value.enumerated.items = parts(control[ITEMS], '|');
        snprintf(info->value.enumerated.name, 64, "%.*s", (int)strcspn(item, "|"), item);
    } else {
        info->type = strcmp(control[TYPE], "bool") ? SNDRV_CTL_ELEM_TYPE_INTEGER : SNDRV_CTL_ELEM_TYPE_BOOLEAN;
        info->value.integer.min = atol(control[MIN]);
        info->value.integer.max = atol(control[MAX]);
    }
    return 0;
}

static int get(struct snd_ctl_elem_value *value) {
    char **control = find(value->id.numid);
    if (!control) return -ENOENT;
    for (unsigned channel = 0; channel < parts(control[VALUES], ','); channel++) {
        long step = atol(part(control[VALUES], ',', channel));
        if (is_enum(control)) value->value.enumerated.item[channel] = step;
        else value->value.integer.value[channel] = step;
    }
    return 0;
}

static int put(int card, struct snd_ctl_elem_value *value) {
    char **control = find(value->id.numid), values[1024] = "", partial[4096], path[4096];
    if (!control) return -ENOENT;
    if (strcmp(control[ACCESS], "rw")) return -EPERM;
    for (unsigned channel = 0; channel < parts(control[VALUES], ','); channel++) {
        long step = is_enum(control) ? value->value.enumerated.item[channel] : value->value.integer.value[channel];
        if (step < atol(control[MIN]) || step > atol(control[MAX])) return -EINVAL;
        sprintf(values + strlen(values), channel ? ",%ld" : "%ld", step);
    }
    FILE *log = card_file(card, "writes", "a"), *file = card_file(card, "controls.partial", "w");
    fprintf(log, "%s\n", control[NAME]);
    for (unsigned at = 0; at < count; at++) {
        for (int field = 0; field < VALUES; field++) fprintf(file, "%s\t", controls[at][field]);
        fprintf(file, "%s\n", controls[at] == control ? values : controls[at][VALUES]);
    }
    fclose(log);
    /* The clock of file times is coarse, and load() must see every change. */
    fflush(file);
    struct timespec times[2];
    clock_gettime(CLOCK_REALTIME, &times[0]);
    times[1] = times[0];
    futimens(fileno(file), times);
    fclose(file);
    card_path(partial, sizeof partial, card, "controls.partial");
    card_path(path, sizeof path, card, "controls");
    return rename(partial, path);
}

static int scale(struct snd_ctl_tlv *request) {
    char **control = find(request->numid);
    if (!control || !atoi(control[SCALE])) return -ENXIO;
    int words[] = {atoi(control[SCALE]), 8, atoi(control[DB_MIN]), atoi(control[DB_MAX])};
    memcpy(request->tlv, words, sizeof words);
    return 0;
}

static int introduce(int card, struct snd_ctl_card_info *info) {
    *info = (struct snd_ctl_card_info){.card = card, .driver = "USB-Audio"};
    card_text(card, "id", (char *)info->id, sizeof info->id);
    card_text(card, "name", (char *)info->name, sizeof info->name);
    card_text(card, "longname", (char *)info->longname, sizeof info->longname);
    card_text(card, "components", (char *)info->components, sizeof info->components);
    return 0;
}

static int list(struct snd_ctl_elem_list *ids) {
    for (ids->count = count, ids->used = 0; ids->used < ids->space && ids->offset + ids->used < count; ids->used++)
        identify(&ids->pids[ids->used], ids->offset + ids->used);
    return 0;
}

static int answer(int card, unsigned long request, void *argument) {
    load(card);
    switch (request) {
    case SNDRV_CTL_IOCTL_PVERSION: *(int *)argument = SNDRV_CTL_VERSION; return 0;
    case SNDRV_CTL_IOCTL_SUBSCRIBE_EVENTS: return 0;
    case SNDRV_CTL_IOCTL_CARD_INFO: return introduce(card, argument);
    case SNDRV_CTL_IOCTL_ELEM_LIST: return list(argument);
    case SNDRV_CTL_IOCTL_ELEM_INFO: return describe(argument);
    case SNDRV_CTL_IOCTL_ELEM_READ: return get(argument);
    case SNDRV_CTL_IOCTL_ELEM_WRITE: return put(card, argument);
    case SNDRV_CTL_IOCTL_TLV_READ: return scale(argument);
    case SNDRV_CTL_IOCTL_PCM_INFO:
        return card_number(card, ((struct snd_pcm_info *)argument)->stream ? "inputs" : "outputs", 0) ? 0 : -ENOENT;
    default: return -ENOTTY;
    }
}

/* The card whose file this is: -1 for another file, and -2 for a card that has been unplugged. */
static int card_of(int fd) {
    char link[64], path[4096] = "";
    const char *root = getenv("FAKE_CARDS");
    int card;
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (readlink(link, path, sizeof path - 1) < 0 || strncmp(path, root, strlen(root))) return -1;
    return sscanf(path + strlen(root), "/%d/", &card) == 1 && !access(path, F_OK) ? card : -2;
}

int ioctl(int fd, unsigned long request, void *argument) {
    int card = _IOC_TYPE(request) == 'U' ? card_of(fd) : -1;
    if (card == -1) return ((int (*)(int, unsigned long, void *))dlsym(RTLD_NEXT, "ioctl"))(fd, request, argument);
    pthread_mutex_lock(&lock);
    int result = card < 0 ? -ENODEV : answer(card, request, argument);
    pthread_mutex_unlock(&lock);
    if (result < 0) errno = -result;
    return result < 0 ? -1 : 0;
}

int open(const char *path, int flags, ...) {
    char fake[4096];
    int card;
    va_list rest;
    va_start(rest, flags);
    int mode = va_arg(rest, int);
    va_end(rest);
    if (sscanf(path, "/dev/snd/controlC%d", &card) != 1) return openat(AT_FDCWD, path, flags, mode);
    card_path(fake, sizeof fake, card, "card");
    return openat(AT_FDCWD, fake, O_RDONLY | O_CLOEXEC);
}

/* What other builds of alsa-lib call. */
int open64(const char *path, int flags, ...) __attribute__((alias("open")));
int __open_2(const char *path, int flags) { return open(path, flags, 0); }
int __open64_2(const char *path, int flags) { return open(path, flags, 0); }
