testname: A test: with a colon
pages:
  - {type: generic, id: hello, name: Hello, content: "<p>Welcome &amp; <img src=a> listen</p>"}
  - {type: consent, id: consent, content: Agree?, mustConsent: true}
  - {type: volume, id: level, content: Set it, stimulus: a.wav, defaultVolume: 0.5}
  - - random
    - type: mushra
      id: one
      reference: &sound a.wav
      createAnchor35: true
      stimuli: {C1: b.wav, C2: c.wav}
    - {type: bs1116, id: two, reference: *sound, stimuli: {C1: b.wav}}
    - {type: paired_comparison, id: three, reference: a.wav, stimuli: {C1: b.wav}, randomize: false}
  - type: finish
    content: Thanks
    questionnaire:
      - {type: text, name: email, label: Mail}
      - {type: likert, name: sex, response: [{value: f, label: Female}, {value: m, label: Male}]}
