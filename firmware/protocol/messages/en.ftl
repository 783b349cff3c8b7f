# Everything that a participant reads, in Fluent's syntax (projectfluent.org).
#
# A message is written for the booth's display: 21 letters to a line, and about 25 in the row of hints.
# A browser shows its `.page` attribute instead, if it has one. Those named `page-…` are for the browser alone.

## Hints: what a button does now

start = start
start-training = training
    .page = Start the training
go-on = go on
confirm = confirm
done = done
next = next
finish = finish
try-again = try again
retry = retry
pause = pause
end = end
    .page = End the test
end-it = end it
    .page = Yes, end it
more = more
back = back
play = play
again = again
choose = choose
grade = grade
rate = rate
move = move
change-sound = sound
play-reference = reference
play-number = sound { $number }
reference-short = ref

## Why OK did nothing

still-to-hear = still to hear
number-still-to-hear = { $number } is still to hear
number-still-to-rate = { $number } has no score yet
hear-the-reference = hear the reference
hear-to-the-end = hear it to the end
choose-first = choose first
grade-first = grade first
    .page = lower the grade of the one that is not the reference
one-must-get-100 = one must get 100

## The course of a session

instructions = Instructions
least-listening = Play each sound for at least { $seconds } s.
least-listening-once = Play each sound to its end, or for { $seconds } s.
part = Part { $number } of { $count }
trial = Trial { $number }/{ $count }
practice = Practice { $number }/{ $count }
was-right = Right!
    .page = Your last answer was right.
was-wrong = Wrong.
    .page = Your last answer was wrong.
tally =
    { $answered ->
        [0] No trial is answered.
        [one] { $answered } of { $count } trials is answered and saved.
       *[other] { $answered } of { $count } trials are answered and saved.
    }
break-title = Take a break
break = Rest your ears.
paused-title = Paused
paused = Take your time.
sound-is-back-title = Sound is back
sound-is-back = Nothing was lost.
resumed-title = Welcome back
resumed = The box restarted.
    .page = You go on where you stopped.
resumed-in-trial = The box restarted.
    .page = The first trial with no saved answer begins afresh.
end-title = End the session?
end-warning = Your answers so far are kept, but you cannot come back.
ended-title = Session ended
thanks-title = Thank you!
thanks = That was all. Your answers are saved.
score = { $right } of { $count } right.

## Faults. The cause follows the first three, in English, for whoever is called.

not-saved-title = Not saved!
not-saved = Please call the supervisor.
    .page = Please tell the researcher. The box could not store your answer.
no-sound-title = No sound
no-sound = Check the audio device and its cable. The test will wait.
cannot-play-title = Cannot play
cannot-play = Please call the supervisor.
stuck-title = A button is stuck
stuck = { $buttons }: let go of it, or call the supervisor.
stuck-hint = any other: go on

## Training

training = Training
reference = Reference
modified = Modified
next-setting = setting
start-test = start test
    .page = Start the test
no-curve = No curve to show
example = Example { $number } of { $count }
volume = Volume
gain = Gain
frequency = Frequency
filter-type = Type
sound = Sound
setting = { $name } { $value }
at-most = { $level } max
number-of = { $number } of { $count }

## Pages between tests

set-the-volume = Set a level that is comfortable.
quieter-louder = quieter   louder
choice-count = { $count } to choose from

## ABX and thresholds

abx-instructions = X is either A or B. Play all three, then say which one X is. If unsure, guess.
threshold-instructions = X is either A or B. Play all three, then say which one X is. It will get hard: if unsure, guess.
x-is-a = X is A
x-is-b = X is B

## MUSHRA. The scale's labels are those of ITU-R BS.1534-3.

mushra-instructions = Rate how close each numbered sound is to the reference, from 0 to 100. One of them is the reference itself. Hold ◀ or ▶ to move a score fast.
    .page = Rate how close each numbered sound is to the reference, from 0 to 100. One of them is the reference itself.
quality-bad = Bad
quality-poor = Poor
quality-fair = Fair
quality-good = Good
quality-excellent = Excellent
no-score = No score
move-loop-start = loop start
move-loop-end = loop end
loop-start = start
loop-end = end

## BS.1116. The scale's labels are those of ITU-R BS.1116-3.

bs1116-grade-instructions = A is the reference. One of B and C is too, and keeps 5.0. Lower the grade of the other while it plays.
bs1116-choose-instructions = A is the reference. One of B and C is too. Play all three, then say which. If unsure, guess.
impairment-1 = Very annoying
impairment-2 = Annoying
impairment-3 = Slightly annoying
impairment-4 = Perceptible, but not annoying
impairment-5 = Imperceptible
play-to-grade = Play B or C to grade
b-is-a = B is A
c-is-a = C is A

## Preference and ranking

preference-instructions = Play A and B, then say which one you prefer. There is no right answer.
a-better = A better
b-better = B better
# These two stand on either side of `equal`, where there is less room.
a-better-short = A
b-better-short = B
equal = Equal
ranking-instructions = Put the sounds in order, with the best on the left. ◀ and ▶ move the one that is playing.
    .page = Put the sounds in order, with the best on the left.
best = best
    .page = Best
worst = worst
    .page = Worst

## Localisation

pointing-instructions = Play the sound, and move the dot round the head to where you hear it. ◀ and ▶ move it: around, or up and down.
    .page = Play the sound, and put the dot where you hear it: around the head, and up or down.
matching-instructions = Move your own sound until it is where the target is. ◀ and ▶ move it: around, or up and down.
    .page = Move your own sound until it is where the target is: around the head, and up or down.
explore-title = Move the sound freely
truth-title = It was at the cross
target-plays = { $title }: target
    .page = { $title }
own-sound-plays = { $title }: yours
    .page = { $title }
target = target
    .page = Target
own-sound = your sound
    .page = Your sound
only-sound = Play
move-around = around
move-up-down = up/down
to-the-left = { $degrees }° left
to-the-right = { $degrees }° right
straight-ahead = ahead
straight-behind = behind
upward = { $degrees }° up
downward = { $degrees }° down
at-ear-level = level

## Direction

direction-instructions = You will hear a few sounds in a row. Say where they are, or that they are all the same. You can play them again.
where-is-the-second = Where is the second, against the first?
where-is-the-middle = Where is the middle one of the three?
which-way = Which way do the four sounds go?
play-again = Play again
ahead = ahead
behind = behind
above = above
below = below
rise = rise
fall = fall
same = same

## What the box tells a browser that it refuses. Each is shown as a sentence.

link-closed = this link is closed, or is not whole
not-joined = this browser has no session in this study
no-consent = the study cannot begin without your consent
wrong-code = this code is not among the study's invitations
other-session = this browser holds someone else's session; load the page again
other-window = the test has been opened in another window
box-is-full = the box is full; please tell the researcher
no-sounds = the box cannot make these sounds; please tell the researcher
comment-too-long = a comment has at most { $count } characters

## The browser: welcome and farewell

page-needs-script = The test needs JavaScript.
page-closed-title = This link is closed
page-closed = The study has ended, or the address is not whole. Any answers that you gave are saved.
page-purpose = In this listening test you compare sounds, and say what you hear.
page-duration = It takes about { $minutes } minutes.
page-needs = You need headphones and a quiet place. You can pause, and go on later in this browser.
page-invitation = Your invitation code
page-consent-title = Consent
page-consent = Taking part is voluntary, and you may stop at any time. Your answers, clicks and response times are stored under a code, without your name or your network address, and may be published.
page-agree = I have read this, and I agree to take part
page-about-you = About you
page-no-answer = No answer
page-begin = Begin
page-comment = Is there anything that you want to tell the researcher?
page-send-comment = Send the comment
page-comment-saved = Your comment is saved.
page-your-code = Your code is { $code }. With it, the researcher can erase your answers if you ask.
page-someone-else-begins = Let someone else begin
page-whose-session = This is the session of { $code }.
page-someone-else = I am someone else
page-forget-session = This browser will forget the session of { $code }.

## The browser: waiting and trouble

page-one-moment = One moment
page-loading = Loading the sounds
page-wait-title = Please wait
page-wait = As many people are listening as the box can serve. Keep this page open: it goes on when a place is free.
page-offline = The box does not answer. Your answers to earlier trials are saved, and this page keeps trying.
page-stopped-title = The test has stopped here
page-stopped = { $cause } Your answers so far are saved.
page-go-on-here = Go on here

## The browser: level, left and right

page-level-title = Set a safe level
page-level-1 = Put your headphones on, and turn your device's volume almost off.
page-level-2 = Play the sound.
page-level-3 = Turn the volume up slowly, to about the level of a conversation. Then leave it there.
page-level-done = The level is comfortable
page-sides-title = Left and right: { $round } of 4
page-sides = In which ear is the sound?
page-sides-failed = Left and right did not match
page-sides-swapped = Your headphones seem to be the wrong way round.
page-sides-mixed = Check that you are on headphones, and that your device is not set to mono.
page-go-on-anyway = Go on anyway
page-try-again = Try again

## The browser: trials

page-progress = Trials answered
page-pause = Pause
page-play = Play
page-stop = Stop
page-confirm = Confirm
page-go-on = Go on
page-next = Next
page-key-enter = Enter
page-key-escape = Esc
page-key-space = Space
page-unheard = Still to hear: { $sounds }.
page-unheard-sound = Still to hear: the sound.
page-choose-first = Choose an answer first.
page-quieter = Quieter
page-louder = Louder
page-training = Nothing is recorded here. Switch between the two, and learn what to listen for.
page-training-keys = ↑ ↓ choose a setting, ← → change it.
page-curve = The filter's response
page-setting-up = { $name } up
page-setting-down = { $name } down
page-unrated = Still to rate: { $sounds }.
page-no-score = No score
page-score-of = Score of { $name }
page-rating-keys = ← → change the sound, ↑ ↓ its score; Page Up and Page Down take big steps.
page-waveform = The reference's waveform
page-loop = Loop: { $start } to { $end } s. Drag across the waveform to change it.
page-loop-start = Start here
page-loop-end = End here
page-loop-whole = Whole
page-better = Better
page-worse = Worse
page-ranking-keys = Drag a sound, or move the one that plays. ↑ ↓ change the sound.
page-from-above = From above
page-from-the-side = From the side
page-front = Front
page-back = Back
page-left = Left
page-right = Right
page-up = Up
page-level = Level
page-down = Down
page-your-dot = The dot is your answer.
page-pointing-keys = Click or drag round either head. ← → move the dot around, ↑ ↓ up and down.
