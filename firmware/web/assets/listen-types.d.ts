// Made from the Rust types and the message catalogue. To remake it: EARBOX_WRITE_TYPES=1 cargo test --workspace boxs_types

/**
 * What the page has done since it last heard from the box.
 */
export type Batch = { page: number,
/**
 * How many steps the page sent before these. A step that arrives twice is applied once.
 */
after: number, steps: Array<Step>, };

/**
 * The kinds of screen. The OLED draws them all; a browser draws those that can be serialised.
 */
export type Body = { "type": "text", text: string,
/**
 * From 0, on a display that cannot show it all.
 */
page: number, } | { "type": "question" } & QuestionView | { "type": "volume", text: string,
/**
 * Stands between the two arrows.
 */
caption: string, } | { "type": "training" } & TrainingView | { "type": "choice" } & ChoiceView | { "type": "rating" } & RatingView | { "type": "ranking" } & RankingView | { "type": "head" } & HeadView;

export type Button = "a" | "b" | "x" | "left" | "right" | "ok" | "back";

/**
 * Up to three sounds, and up to three answers that each have a button.
 */
export type ChoiceView = { sounds: Array<Sound>,
/**
 * A question, where there are no sounds to show.
 */
prompt: string | null, answers: Array<Offered>, chosen: number | null, };

/**
 * Something that happened in the page.
 */
export type ClientEvent = { "ready": string } | { "left_right": boolean } | Gesture;

/**
 * Whether the last answer was right, and the same in words.
 */
export type Feedback = { was_right: boolean, words: string, };

/**
 * One input from a browser. Gestures are stored with the trial, as presses are.
 */
export type Gesture = { "button": Button } | { "play": number } | { "stop": number } | { "set": number } | { "loop": [number, number] } | { "point": { azimuth: number, elevation: number } } | { "adjust": { setting: number, up: boolean, } };

/**
 * A dot to move round a head.
 */
export type HeadView = { dot: { azimuth: number, elevation: number },
/**
 * Where the last trial's sound really was, as feedback.
 */
truth: { azimuth: number, elevation: number } | null,
/**
 * The dot moves by this many degrees.
 */
step: number,
/**
 * The azimuth and the elevation of the dot, or of the truth.
 */
words: [string, string],
/**
 * Which of the two left and right change.
 */
moving: number | null, };

/**
 * What some buttons do now.
 */
export type Hint = { buttons: Array<Button>, role: HintRole, label: string, };

/**
 * What a hint is for. A browser has no panel, and shows each role in a way of its own or not at all.
 */
export type HintRole = "guide" | "proceed" | "leave" | "refusal";

/**
 * What a listener fills in before a session begins.
 */
export type Joining = { consent: boolean,
/**
 * The code of their invitation, if the link asks for one.
 */
code: string | null,
/**
 * Their answers to the study's questions, by the question's name.
 */
answers: { [key in string]: string }, };

/**
 * Where in a session a screen belongs. The API gives it as the booth's `screen`.
 */
export type Kind = "idle" | "instructions" | "training" | "trial" | "pause" | "done" | "fault";

/**
 * An answer, and the button that chooses it.
 */
export type Offered = { button: Button, label: string, };

/**
 * A question with a list of answers to go through.
 */
export type QuestionView = { text: string, choices: Array<string>, chosen: number | null,
/**
 * Stands between the two arrows: the chosen answer, or a call to choose.
 */
caption: string, };

/**
 * Numbered sounds to put in order.
 */
export type RankingView = {
/**
 * From the best to the worst.
 */
sounds: Array<Sound>,
/**
 * The open reference, if there is one.
 */
reference: Sound | null,
/**
 * The words for the best end and the worst.
 */
ends: [string, string], };

/**
 * A sound with its present rating.
 */
export type Rating = { sound: Sound,
/**
 * `None` while it is unset.
 */
value: number | null, };

/**
 * Sounds that are each rated on one scale, beside an open reference or none.
 */
export type RatingView = { scale: Scale, ratings: Array<Rating>,
/**
 * The rating that left and right change, once its sound plays.
 */
selected: number | null, reference: Sound | null,
/**
 * Marks the reference on the OLED, in about three letters.
 */
reference_note: string,
/**
 * Lowering one rating puts the others back at the top.
 */
only_one_is_lowered: boolean,
/**
 * With one, a browser shows the reference's waveform.
 */
timeline: Timeline | null,
/**
 * What the selected rating means, or the loop's times.
 */
caption: string, };

/**
 * A rating scale.
 */
export type Scale = { min: number, max: number, step: number,
/**
 * How many decimals a value is shown with.
 */
decimals: number,
/**
 * From the bottom up, evenly spaced.
 */
labels: Array<string>,
/**
 * The labels mark points, the first at `min` and the last at `max`. Otherwise each names a band.
 */
labels_are_points: boolean, };

/**
 * One screen: a title, a body, and what the buttons do.
 */
export type Screen = { kind: Kind, title: string,
/**
 * On the last answer. It is for the participant, and not for the supervisor.
 */
feedback: Feedback | null, body: Body, hints: Array<Hint>, };

/**
 * Something that the listener can change in training.
 */
export type Setting = "volume" | "gain" | "frequency" | "type" | "sound";

/**
 * A setting as it is shown.
 */
export type SettingView = { setting: Setting, name: string,
/**
 * The name with the present value.
 */
label: string, };

/**
 * One of a trial's sounds.
 */
export type Sound = {
/**
 * Its place in [`Controls::sounds`](crate::Controls::sounds).
 */
index: number,
/**
 * The button that plays it, if it has one of its own.
 */
button: Button | null, name: string, playing: boolean, heard: boolean, };

/**
 * The button of one sound in a browser.
 */
export type SoundControl = { name: string,
/**
 * Plays it from the keyboard.
 */
key: string | null, };

/**
 * The layout of a download of sounds: each frame holds every channel of every sound.
 */
export type SoundsShape = { rate_hz: number, sounds: number, channels: number, frames: number, };

export type State = "running" | "paused" | "done" | "aborted";

/**
 * One event, and when it happened.
 */
export type Step = {
/**
 * The time since the previous step, by the page's clock, so that response times leave out the network.
 */
gap_ms: number, } & ({ "ready": string } | { "left_right": boolean } | Gesture);

/**
 * The sounds of the present trial or training, and how to play them.
 */
export type StimuliView = { id: string,
/**
 * How often the sounds have changed under this id.
 */
revision: number,
/**
 * The trial's clock starts when the page says that it has them.
 */
awaits_ready: boolean, fade_ms: number, gap_ms: number,
/**
 * The sounds then come with the fade at their end, and with silence after it up to the length of the longest.
 */
plays_once: boolean, min_listen_ms: number, pause_s: number, restart_on_switch: boolean,
/**
 * The test's instructions, which a page has room to repeat in each trial.
 */
task: string, sounds: Array<SoundControl>,
/**
 * The signals play as one run, each once and in turn, from the first sound's button.
 */
is_run: boolean,
/**
 * The first sound starts unasked.
 */
starts_by_itself: boolean, };

/**
 * The item's length, over which the listener may be able to set a loop.
 */
export type Timeline = {
/**
 * The loop's ends as shares of the item, if there is one or it is being set.
 */
loop_shares: [number, number] | null,
/**
 * `None` if no loop may be set.
 */
shortest_loop_s: number | null, };

/**
 * What training and an audition show.
 */
export type TrainingView = {
/**
 * Of the reference, on A, and of the modified sound, on B.
 */
names: [string, string], playing: Button | null,
/**
 * The response at frequencies evenly spaced in pitch over [`CURVE_HZ`]; shorter if Nyquist comes first.
 */
curve_db: Array<number>,
/**
 * Shown where there is no curve.
 */
caption: string, settings: Array<SettingView>,
/**
 * The setting that left and right change.
 */
selected: Setting, };

/**
 * All that the page needs to show the session as it stands.
 */
export type View = {
/**
 * The number of the page that holds the session. The page sends it back with each batch.
 */
page: number, state: State, screen: Screen, stimuli: StimuliView | null,
/**
 * The id of the next trial's sounds, which the page can fetch ahead of time.
 */
next: string | null, volume_db: number, rate_hz: number, answered: number, trials: number, participant: string,
/**
 * The level has been set, and left and right checked.
 */
is_set_up: boolean, has_comment: boolean, };

export type MessageId =
  | "page-needs-script"
  | "page-closed-title"
  | "page-closed"
  | "page-purpose"
  | "page-duration"
  | "page-needs"
  | "page-invitation"
  | "page-consent-title"
  | "page-consent"
  | "page-agree"
  | "page-about-you"
  | "page-no-answer"
  | "page-begin"
  | "page-comment"
  | "page-send-comment"
  | "page-comment-saved"
  | "page-your-code"
  | "page-someone-else-begins"
  | "page-whose-session"
  | "page-someone-else"
  | "page-forget-session"
  | "page-one-moment"
  | "page-loading"
  | "page-wait-title"
  | "page-wait"
  | "page-offline"
  | "page-stopped-title"
  | "page-stopped"
  | "page-go-on-here"
  | "page-level-title"
  | "page-level-1"
  | "page-level-2"
  | "page-level-3"
  | "page-level-done"
  | "page-sides-title"
  | "page-sides"
  | "page-sides-failed"
  | "page-sides-swapped"
  | "page-sides-mixed"
  | "page-go-on-anyway"
  | "page-try-again"
  | "page-progress"
  | "page-pause"
  | "page-play"
  | "page-stop"
  | "page-confirm"
  | "page-go-on"
  | "page-next"
  | "page-key-enter"
  | "page-key-escape"
  | "page-key-space"
  | "page-unheard"
  | "page-unheard-sound"
  | "page-choose-first"
  | "page-quieter"
  | "page-louder"
  | "page-training"
  | "page-training-keys"
  | "page-curve"
  | "page-setting-up"
  | "page-setting-down"
  | "page-unrated"
  | "page-no-score"
  | "page-score-of"
  | "page-rating-keys"
  | "page-waveform"
  | "page-loop"
  | "page-loop-start"
  | "page-loop-end"
  | "page-loop-whole"
  | "page-better"
  | "page-worse"
  | "page-ranking-keys"
  | "page-from-above"
  | "page-from-the-side"
  | "page-front"
  | "page-back"
  | "page-left"
  | "page-right"
  | "page-up"
  | "page-level"
  | "page-down"
  | "page-your-dot"
  | "page-pointing-keys";
