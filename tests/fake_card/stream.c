/* A fake card's playback and capture, as an ALSA plugin, and the cable between them.
 *
 * Playback keeps time but waits for a late program, so a busy machine causes no underrun. Capture runs on playback's
 * clock, and overruns as a real one does. Everything is at 48 kHz.
 *
 * Keys of the card: outputs, inputs   how many channels
 *                   bits              16, or else 32
 *                   periods           the only number that it allows
 *                   late_every        every so many periods, the program wakes one period late
 *                   underrun_at       this frame is an underrun, which is reported
 * of the cable:     cable             the first of the two output channels that it takes
 *                   delay             in frames
 *                   skew              the right output is so many frames later still
 *                   limit             the peak that a limiter allows; it lets go in half a second
 *                   ll, lr, rl, rr    gains: to the left input from the left output, from the right, and so on
 *                   lowpass           the corner of a second-order Butterworth filter, in Hz
 *                   clip              the highest sample
 *                   lose, lose_above  so many frames go missing, half a second after a sample passes that level
 * of the input:     noise             the peak of uniform noise
 *                   ramp              1 for a microphone that counts its frames
 */

#include "card.h"
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <math.h>
#include <stdint.h>
#include <sys/timerfd.h>

enum { RATE = 48000, RING = 1 << 16 };

/* What has been played and what the cable has made of it. One program plays on one card at a time. */
static double played[RING][2], wire[RING][2];
static _Atomic unsigned long clock_frames;

struct cable {
    int first, delay, skew, lose;
    double gains[2][2], limit, envelope, clip, lose_above, b[3], a[2], state[2][2];
    long until_loss;
};

struct stream {
    snd_pcm_ioplug_t io;
    int card, tap, bytes, late_every, ramp;
    unsigned long moved, position, origin, underrun_at;
    double due, noise;
    uint32_t random;
    struct cable cable;
};

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static struct cable read_cable(int card) {
    struct cable cable = {
        .first = card_number(card, "cable", 0),
        .delay = card_number(card, "delay", 0),
        .skew = card_number(card, "skew", 0),
        .limit = card_number(card, "limit", 1),
        .lose = card_number(card, "lose", 0),
        .lose_above = card_number(card, "lose_above", 1),
        .gains = {{card_number(card, "ll", 1), card_number(card, "lr", 0)},
                  {card_number(card, "rl", 0), card_number(card, "rr", 1)}},
        .clip = card_number(card, "clip", 1),
        .b = {1, 0, 0},
        .until_loss = -1,
    };
    double k = tan(M_PI * card_number(card, "lowpass", 0) / RATE), norm = 1 + M_SQRT2 * k + k * k;
    if (k > 0) {
        cable.b[1] = 2 * (cable.b[0] = cable.b[2] = k * k / norm);
        cable.a[0] = 2 * (k * k - 1) / norm;
        cable.a[1] = (1 - M_SQRT2 * k + k * k) / norm;
    }
    return cable;
}

/* Carries one more frame. Frames are lost by shortening the delay. */
static void carry(struct cable *cable, unsigned long frame) {
    double from[2] = {played[(frame - cable->delay) % RING][0], played[(frame - cable->delay - cable->skew) % RING][1]};
    cable->envelope = fmax(fmax(fabs(from[0]), fabs(from[1])), cable->envelope * (1 - 2.0 / RATE));
    for (int ear = 0; ear < 2; ear++) from[ear] *= fmin(1, cable->limit / cable->envelope);
    if (cable->until_loss < 0 && from[0] > cable->lose_above) cable->until_loss = RATE / 2;
    if (cable->until_loss > 0 && !--cable->until_loss) cable->delay -= cable->lose;
    for (int ear = 0; ear < 2; ear++) {
        double x = cable->gains[ear][0] * from[0] + cable->gains[ear][1] * from[1], *state = cable->state[ear];
        double y = cable->b[0] * x + state[0];
        state[0] = cable->b[1] * x - cable->a[0] * y + state[1];
        state[1] = cable->b[2] * x - cable->a[1] * y;
        wire[frame % RING][ear] = fmax(-cable->clip, fmin(cable->clip, y));
    }
}

static int is_unplugged(struct stream *stream) {
    char path[4096];
    card_path(path, sizeof path, stream->card, "played.raw");
    return access(path, F_OK);
}

static snd_pcm_sframes_t pointer(snd_pcm_ioplug_t *io) {
    struct stream *stream = io->private_data;
    if (io->state != SND_PCM_STATE_RUNNING) return stream->position;
    if (io->stream == SND_PCM_STREAM_CAPTURE) {
        stream->position = clock_frames - stream->origin;
        return stream->position - stream->moved >= io->buffer_size ? -EPIPE : (snd_pcm_sframes_t)stream->position;
    }
    if (stream->moved - stream->position == io->buffer_size && now() >= stream->due) {
        int is_late = stream->late_every && stream->position / io->period_size % stream->late_every == 0;
        unsigned long frames = io->period_size * (1 + is_late);
        for (unsigned long frame = 0; frame < frames; frame++) carry(&stream->cable, clock_frames + frame);
        clock_frames += frames;
        stream->position += frames;
        stream->due = fmax(stream->due, now() - 0.1) + (double)frames / RATE;
    }
    if (stream->underrun_at && clock_frames >= stream->underrun_at) return stream->underrun_at = 0, -EPIPE;
    return stream->position;
}

static snd_pcm_sframes_t transfer(snd_pcm_ioplug_t *io, const snd_pcm_channel_area_t *areas, snd_pcm_uframes_t offset,
                                  snd_pcm_uframes_t frames) {
    struct stream *stream = io->private_data;
    size_t frame_bytes = stream->bytes * io->channels;
    char *bytes = (char *)areas->addr + offset * frame_bytes;
    double full = stream->bytes == 2 ? 32768.0 : 2147483648.0;
    if (io->stream == SND_PCM_STREAM_PLAYBACK) {
        if (is_unplugged(stream) || write(stream->tap, bytes, frames * frame_bytes) < 0) return -ENODEV;
        for (unsigned long frame = 0; frame < frames; frame++)
            for (int ear = 0; ear < 2 && stream->cable.first; ear++) {
                size_t at = frame * io->channels + stream->cable.first - 1 + ear;
                double sample = stream->bytes == 2 ? ((int16_t *)bytes)[at] : ((int32_t *)bytes)[at];
                played[(stream->origin + stream->moved + frame) % RING][ear] = sample / full;
            }
    } else {
        for (size_t at = 0; at < frames * io->channels; at++) {
            unsigned long frame = stream->origin + stream->moved + at / io->channels, channel = at % io->channels;
            stream->random = stream->random * 1664525 + 1013904223;
            double sample = stream->ramp ? (frame % 4096 + 1) / 32768.0 : channel < 2 ? wire[frame % RING][channel] : 0;
            sample = fmax(-full, fmin(full - 1, round(full * (sample + stream->noise * (int32_t)stream->random / 0x1p31))));
            if (stream->bytes == 2) ((int16_t *)bytes)[at] = sample;
            else ((int32_t *)bytes)[at] = sample;
        }
    }
    stream->moved += frames;
    return frames;
}

static int prepare(snd_pcm_ioplug_t *io) {
    struct stream *stream = io->private_data;
    stream->moved = stream->position = 0;
    stream->origin = clock_frames;
    struct timespec half_period = {0, 5e8 * io->period_size / RATE};
    return timerfd_settime(io->poll_fd, 0, &(struct itimerspec){half_period, half_period}, NULL);
}

static int start(snd_pcm_ioplug_t *io) {
    if (io->stream == SND_PCM_STREAM_CAPTURE) ((struct stream *)io->private_data)->origin = clock_frames;
    return 0;
}

static int stop(snd_pcm_ioplug_t *io) { return io ? 0 : -EINVAL; }

static int poll_revents(snd_pcm_ioplug_t *io, struct pollfd *fds, unsigned count, unsigned short *revents) {
    uint64_t ticks;
    *revents = count && read(fds->fd, &ticks, sizeof ticks) > 0 ? (io->stream ? POLLIN : POLLOUT) : 0;
    return 0;
}

static int close_stream(snd_pcm_ioplug_t *io) {
    struct stream *stream = io->private_data;
    close(io->poll_fd);
    if (io->stream == SND_PCM_STREAM_PLAYBACK) close(stream->tap);
    free(stream);
    return 0;
}

static const snd_pcm_ioplug_callback_t callbacks = {.start = start, .stop = stop, .pointer = pointer, .transfer = transfer,
                                                    .close = close_stream, .prepare = prepare, .poll_revents = poll_revents};

/* ALSA gives no card or device for a plugin, as it does for hardware. These are of the stream that was last opened. */
static _Thread_local long opened_card = -1, opened_device;
int snd_pcm_info_get_card(const snd_pcm_info_t *info) { return info ? opened_card : -1; }
unsigned snd_pcm_info_get_device(const snd_pcm_info_t *info) { return info ? opened_device : 0; }

SND_PCM_PLUGIN_DEFINE_FUNC(fake) {
    snd_config_t *field;
    const char *id;
    char path[4096];
    if (!root || snd_config_search(conf, "card", &field) || snd_config_get_string(field, &id)) return -EINVAL;
    int card = snd_card_get_index(id);
    unsigned channels = card < 0 ? 0 : card_number(card, stream ? "inputs" : "outputs", 0);
    if (!channels || snd_config_search(conf, "device", &field) || snd_config_get_integer(field, &opened_device)) return -ENOENT;
    opened_card = card;

    struct stream *new = malloc(sizeof *new);
    *new = (struct stream){
        .io = {.version = SND_PCM_IOPLUG_VERSION, .name = "fake card", .flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA,
               .poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK), .poll_events = POLLIN,
               .callback = &callbacks, .private_data = new},
        .card = card,
        .bytes = card_number(card, "bits", 32) / 8,
        .late_every = card_number(card, "late_every", 0),
        .underrun_at = card_number(card, "underrun_at", 0),
        .noise = card_number(card, "noise", 0),
        .ramp = card_number(card, "ramp", 0),
        .cable = read_cable(card),
    };
    card_path(path, sizeof path, card, "played.raw");
    if (stream == SND_PCM_STREAM_PLAYBACK) new->tap = creat(path, 0600);
    int error = snd_pcm_ioplug_create(&new->io, name, stream, mode);
    if (error < 0) return error;

    unsigned access = SND_PCM_ACCESS_RW_INTERLEAVED, periods = card_number(card, "periods", 0);
    unsigned format = new->bytes == 2 ? SND_PCM_FORMAT_S16_LE : SND_PCM_FORMAT_S32_LE, frame_bytes = new->bytes * channels;
    snd_pcm_ioplug_set_param_list(&new->io, SND_PCM_IOPLUG_HW_ACCESS, 1, &access);
    snd_pcm_ioplug_set_param_list(&new->io, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
    snd_pcm_ioplug_set_param_minmax(&new->io, SND_PCM_IOPLUG_HW_CHANNELS, channels, channels);
    snd_pcm_ioplug_set_param_minmax(&new->io, SND_PCM_IOPLUG_HW_RATE, RATE, RATE);
    snd_pcm_ioplug_set_param_minmax(&new->io, SND_PCM_IOPLUG_HW_PERIOD_BYTES, 64 * frame_bytes, 2048 * frame_bytes);
    snd_pcm_ioplug_set_param_minmax(&new->io, SND_PCM_IOPLUG_HW_PERIODS, periods ? periods : 2, periods ? periods : 8);
    *pcmp = new->io.pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(fake);
