<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-mortdesk">
    <comment>mortdesk project</comment>
    <sub-class-of type="application/zip"/>
    <icon name="mortdesk"/>
    <glob pattern="*.mortdesk"/>
  </mime-type>
</mime-info>
