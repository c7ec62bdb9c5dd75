# Every sentence on the participant's screen. Copy this file, change the right side of each line,
# and give the copy as TEXTS. Keep the left side, and the names in braces, as they are.
# "\n" starts a new line, and "" shows nothing. A line `font: FILE.ttf` names a font to use.

# Every task
"Waiting for the headset": "Waiting for the headset"
"Escape ends the session.": "Escape ends the session."
"Escape ends the session. F11 switches full screen.":
  "Escape ends the session. F11 switches full screen."
"Press Space to start.": "Press Space to start."
"Paused": "Paused"
"Press Space to go on.": "Press Space to go on."
"The keys do not reach this window.": "The keys do not reach this window."
"Click on it.": "Click on it."
"Thank you": "Thank you"
"The session is over.": "The session is over."

# Ships, pictures and sounds
"Watch for the ship": "Watch for the ship"
"Press Space as soon as you see a ship.": "Press Space as soon as you see a ship."
"Watch for the target": "Watch for the target"
"Press Space as soon as you see a picture like those above.":
  "Press Space as soon as you see a picture like those above."
"Listen for the rare sound": "Listen for the rare sound"
"Press Space as soon as you hear the rare sound.": "Press Space as soon as you hear the rare sound."
"Look at the pictures": "Look at the pictures"
"Listen to the sounds": "Listen to the sounds"
"They need no answer.": "They need no answer."
"Sit still, and keep your eyes on the middle of the screen.":
  "Sit still, and keep your eyes on the middle of the screen."
"Now and then, press a number to say how alert you feel.":
  "Now and then, press a number to say how alert you feel."
"Take a short rest": "Take a short rest"
"Blink and relax. The task goes on by itself.": "Blink and relax. The task goes on by itself."
"Practice": "Practice"
"This round does not count.": "This round does not count."
"The practice is over": "The practice is over"
"You found {hits} of {targets}.": "You found {hits} of {targets}."

# The question about alertness. Add a line for each of your own STATES.
"How alert are you?": "How alert are you?"
"Every {seconds} seconds, press a number to say how you feel.":
  "Every {seconds} seconds, press a number to say how you feel."
"In between, sit still. It is fine to fall asleep.":
  "In between, sit still. It is fine to fall asleep."
"How do you feel right now?": "How do you feel right now?"
"{number}   {answer}": "{number}   {answer}"
"engaged": "engaged"
"calm": "calm"
"drowsy": "drowsy"

# The Karolinska Sleepiness Scale
"How sleepy are you right now?": "How sleepy are you right now?"
"Extremely alert": "Extremely alert"
"Very alert": "Very alert"
"Alert": "Alert"
"Rather alert": "Rather alert"
"Neither alert nor sleepy": "Neither alert nor sleepy"
"Some signs of sleepiness": "Some signs of sleepiness"
"Sleepy, but no effort to keep awake": "Sleepy, but no effort to keep awake"
"Sleepy, some effort to keep awake": "Sleepy, some effort to keep awake"
"Very sleepy, great effort to keep awake, fighting sleep":
  "Very sleepy, great effort to keep awake, fighting sleep"

# The wheelchair
"Steer with your face": "Steer with your face"
"Make each gesture for as long as you are asked to.":
  "Make each gesture for as long as you are asked to."
"To drive, switch on, then hold a direction.": "To drive, switch on, then hold a direction."
"The chair stops when you let go, and on any key.":
  "The chair stops when you let go, and on any key."
"Next: {command}": "Next: {command}"
"Now: {command}": "Now: {command}"
"Chair: {command}.   Any key switches it off.": "Chair: {command}.   Any key switches it off."
"rest": "rest"
"on": "on"
"off": "off"
"stop": "stop"
"forward": "forward"
"backward": "backward"
"left": "left"
"right": "right"
"Relax your face.": "Relax your face."
"Blink both eyes, again and again.": "Blink both eyes, again and again."
"Raise your eyebrows.": "Raise your eyebrows."
"Wink with your left eye, again and again.": "Wink with your left eye, again and again."
"Wink with your right eye, again and again.": "Wink with your right eye, again and again."
"Clench your teeth.": "Clench your teeth."
"Smile widely.": "Smile widely."

# The speller
"Type with your attention": "Type with your attention"
"Look at one choice, and count each time that it lights up.":
  "Look at one choice, and count each time that it lights up."
"The screen will flash. Do not go on if you have photosensitive epilepsy.":
  "The screen will flash. Do not go on if you have photosensitive epilepsy."
"Copy: {text}": "Copy: {text}"
"Look at {text}": "Look at {text}"
"Now type freely": "Now type freely"
"Look away to type nothing.": "Look away to type nothing."
"Nothing was typed": "Nothing was typed"
"Look at your next choice": "Look at your next choice"

# The experimenter's lines, along the bottom
"F1 checks the signal.": "F1 checks the signal."
"F2 starts a practice round.": "F2 starts a practice round."
"F5 pauses and resumes.": "F5 pauses and resumes."
"F6 makes a note.": "F6 makes a note."
"F9 calibrates again.": "F9 calibrates again."
"A new calibration starts when the task goes on.": "A new calibration starts when the task goes on."
"Note: {text}": "Note: {text}"
"Enter keeps it. Escape drops it.": "Enter keeps it. Escape drops it."
"Checking the signal. Sit still.": "Checking the signal. Sit still."
"Good channels: {good} of {all}.": "Good channels: {good} of {all}."
"missing values": "missing values"
"railed": "railed"
"flat": "flat"
"noisy": "noisy"
"mains hum": "mains hum"
