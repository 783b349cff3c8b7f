/* Sound cards faked under the real alsa-lib. tests/e2e/cards/fake.rs builds this library and preloads it.
 *
 * Card N is the folder $FAKE_CARDS/N, and taking that away unplugs it. It holds:
 *   card        lines of "key value": its names, its streams, and the cable from its output to the input
 *   controls    a line for each control, which is rewritten when one changes
 *   writes      the name of each control that was written to
 *   played.raw  all that was played since it was last opened
 */

#include <stddef.h>

/* The path of a file of the card's. */
void card_path(char *path, size_t size, int card, const char *file);

/* The value of a key in the file `card`, or "" if there is none. */
const char *card_text(int card, const char *key, char *value, size_t size);

double card_number(int card, const char *key, double otherwise);
