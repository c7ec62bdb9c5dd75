# German, for TEXTS=de. texts_en.yaml explains the form.
# The Karolinska scale is the project's own translation, and not a validated one.

# Every task
"Waiting for the headset": "Warten auf das Headset"
"Escape ends the session.": "Esc beendet die Sitzung."
"Escape ends the session. F11 switches full screen.":
  "Esc beendet die Sitzung. F11 schaltet das Vollbild um."
"Press Space to start.": "Drücken Sie die Leertaste, um zu beginnen."
"Paused": "Pause"
"Press Space to go on.": "Drücken Sie die Leertaste, um fortzufahren."
"The keys do not reach this window.": "Die Tasten erreichen dieses Fenster nicht."
"Click on it.": "Klicken Sie hinein."
"Thank you": "Vielen Dank"
"The session is over.": "Die Sitzung ist beendet."

# Ships, pictures and sounds
"Watch for the ship": "Achten Sie auf das Schiff"
"Press Space as soon as you see a ship.": "Drücken Sie die Leertaste, sobald Sie ein Schiff sehen."
"Watch for the target": "Achten Sie auf das Zielbild"
"Press Space as soon as you see a picture like those above.":
  "Drücken Sie die Leertaste, sobald Sie ein Bild wie oben sehen."
"Listen for the rare sound": "Achten Sie auf den seltenen Ton"
"Press Space as soon as you hear the rare sound.":
  "Drücken Sie die Leertaste, sobald Sie den seltenen Ton hören."
"Look at the pictures": "Betrachten Sie die Bilder"
"Listen to the sounds": "Hören Sie den Tönen zu"
"They need no answer.": "Sie müssen nicht darauf antworten."
"Sit still, and keep your eyes on the middle of the screen.":
  "Sitzen Sie still und schauen Sie auf die Mitte des Bildschirms."
"Now and then, press a number to say how alert you feel.":
  "Geben Sie ab und zu mit einer Ziffer an, wie wach Sie sich fühlen."
"Take a short rest": "Kurze Pause"
"Blink and relax. The task goes on by itself.":
  "Blinzeln Sie und entspannen Sie sich. Es geht von selbst weiter."
"Practice": "Übung"
"This round does not count.": "Diese Runde zählt nicht."
"The practice is over": "Die Übung ist beendet"
"You found {hits} of {targets}.": "Sie haben {hits} von {targets} erkannt."

# The question about alertness. Add a line for each of your own STATES.
"How alert are you?": "Wie wach sind Sie?"
"Every {seconds} seconds, press a number to say how you feel.":
  "Geben Sie alle {seconds} Sekunden mit einer Ziffer an, wie Sie sich fühlen."
"In between, sit still. It is fine to fall asleep.":
  "Sitzen Sie dazwischen still. Sie dürfen dabei einschlafen."
"How do you feel right now?": "Wie fühlen Sie sich gerade?"
"{number}   {answer}": "{number}   {answer}"
"engaged": "aufmerksam"
"calm": "ruhig"
"drowsy": "schläfrig"

# The Karolinska Sleepiness Scale
"How sleepy are you right now?": "Wie schläfrig sind Sie gerade?"
"Extremely alert": "Äußerst wach"
"Very alert": "Sehr wach"
"Alert": "Wach"
"Rather alert": "Eher wach"
"Neither alert nor sleepy": "Weder wach noch schläfrig"
"Some signs of sleepiness": "Erste Anzeichen von Schläfrigkeit"
"Sleepy, but no effort to keep awake": "Schläfrig, aber ohne Mühe, wach zu bleiben"
"Sleepy, some effort to keep awake": "Schläfrig, etwas Mühe, wach zu bleiben"
"Very sleepy, great effort to keep awake, fighting sleep":
  "Sehr schläfrig, große Mühe, wach zu bleiben, kämpfe gegen den Schlaf"

# The wheelchair
"Steer with your face": "Steuern Sie mit dem Gesicht"
"Make each gesture for as long as you are asked to.":
  "Machen Sie jede Geste so lange, wie sie angezeigt wird."
"To drive, switch on, then hold a direction.":
  "Zum Fahren schalten Sie ein und halten dann eine Richtung."
"The chair stops when you let go, and on any key.":
  "Der Rollstuhl hält an, wenn Sie aufhören, und bei jeder Taste."
"Next: {command}": "Gleich: {command}"
"Now: {command}": "Jetzt: {command}"
"Chair: {command}.   Any key switches it off.":
  "Rollstuhl: {command}.   Jede Taste schaltet ihn aus."
"rest": "Ruhe"
"on": "ein"
"off": "aus"
"stop": "Halt"
"forward": "vorwärts"
"backward": "rückwärts"
"left": "links"
"right": "rechts"
"Relax your face.": "Entspannen Sie Ihr Gesicht."
"Blink both eyes, again and again.": "Blinzeln Sie immer wieder mit beiden Augen."
"Raise your eyebrows.": "Ziehen Sie die Augenbrauen hoch."
"Wink with your left eye, again and again.": "Zwinkern Sie immer wieder mit dem linken Auge."
"Wink with your right eye, again and again.": "Zwinkern Sie immer wieder mit dem rechten Auge."
"Clench your teeth.": "Beißen Sie die Zähne zusammen."
"Smile widely.": "Lächeln Sie breit."

# The speller
"Type with your attention": "Schreiben Sie mit Ihrer Aufmerksamkeit"
"Look at one choice, and count each time that it lights up.":
  "Schauen Sie auf ein Feld und zählen Sie, wie oft es aufleuchtet."
"The screen will flash. Do not go on if you have photosensitive epilepsy.":
  "Der Bildschirm wird blinken. Fahren Sie bei fotosensibler Epilepsie nicht fort."
"Copy: {text}": "Abschreiben: {text}"
"Look at {text}": "Schauen Sie auf {text}"
"Now type freely": "Schreiben Sie jetzt frei"
"Look away to type nothing.": "Schauen Sie weg, um nichts zu schreiben."
"Nothing was typed": "Es wurde nichts geschrieben"
"Look at your next choice": "Schauen Sie auf das nächste Feld"

# The experimenter's lines, along the bottom
"F1 checks the signal.": "F1 prüft das Signal."
"F2 starts a practice round.": "F2 startet eine Übung."
"F5 pauses and resumes.": "F5 pausiert und setzt fort."
"F6 makes a note.": "F6 macht eine Notiz."
"F9 calibrates again.": "F9 kalibriert neu."
"A new calibration starts when the task goes on.":
  "Wenn es weitergeht, beginnt eine neue Kalibrierung."
"Note: {text}": "Notiz: {text}"
"Enter keeps it. Escape drops it.": "Die Eingabetaste speichert sie. Esc verwirft sie."
"Checking the signal. Sit still.": "Das Signal wird geprüft. Sitzen Sie still."
"Good channels: {good} of {all}.": "Gute Kanäle: {good} von {all}."
"missing values": "fehlende Werte"
"railed": "übersteuert"
"flat": "flach"
"noisy": "verrauscht"
"mains hum": "Netzbrummen"
