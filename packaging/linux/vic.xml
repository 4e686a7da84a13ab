<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-rtpdump">
    <comment>RTP clip</comment>
    <generic-icon name="video-x-generic"/>
    <magic priority="60">
      <match type="string" offset="0" value="#!rtpplay1.0"/>
      <match type="string" offset="0" value="#!RTPencode1.0"/>
    </magic>
    <glob pattern="*.rtpdump"/>
  </mime-type>
  <mime-type type="application/x-vic-clip">
    <comment>Clip of the original vic</comment>
    <generic-icon name="video-x-generic"/>
    <magic priority="60">
      <match type="string" offset="0" value="RTPCLIP 1.0"/>
    </magic>
  </mime-type>
  <!-- Older desktops know this only once Wireshark is installed. -->
  <mime-type type="application/x-pcapng">
    <comment>Packet capture (pcapng)</comment>
    <magic>
      <match type="big32" offset="0" value="0x0a0d0d0a">
        <match type="big32" offset="8" value="0x1a2b3c4d"/>
        <match type="little32" offset="8" value="0x1a2b3c4d"/>
      </match>
    </magic>
    <glob pattern="*.pcapng"/>
  </mime-type>
</mime-info>
