<?xml version="1.0" encoding="UTF-8"?>
<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
  <interactions>
    <interactionClass>
      <name>HLAinteractionRoot</name>
      <interactionClass>
        <name>Sighting</name>
        <order>Receive</order>
        <parameter><name>Position</name><dataType>Cell</dataType></parameter>
      </interactionClass>
    </interactionClass>
  </interactions>
</objectModel>
