<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Fields|Forms" labelsEnabled="1">
  <renderer-v2 type="RuleRenderer" symbollevels="0">
    <rules key="textures">
      <rule key="textures-0" symbol="0" label="Textures, coloured by class" filter="&quot;status&quot; IS NOT 'rejected'"/>
      <rule key="textures-1" symbol="1" label="Rejected" filter="&quot;status&quot; = 'rejected'" checkstate="0"/>
    </rules>
    <!-- Dots and no tint, so that the regions below keep their colours. -->
    <symbols>
      <symbol name="0" type="fill" alpha="1" clip_to_extent="1">
        <layer class="SimpleFill" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="color" type="QString" value="80,160,110,170"/>
            <Option name="style" type="QString" value="dense7"/>
            <Option name="outline_color" type="QString" value="40,100,70,170"/>
            <Option name="outline_style" type="QString" value="solid"/>
            <Option name="outline_width" type="QString" value="0.15"/>
            <Option name="outline_width_unit" type="QString" value="MM"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="properties" type="Map">
                <Option name="fillColor" type="Map">
                  <Option name="active" type="bool" value="true"/>
                  <Option name="expression" type="QString" value="color_hsva(array_sum(array_foreach(generate_series(1, length(coalesce(&quot;class&quot;, '') || '.')), coalesce(ascii(substr(&quot;class&quot;, @element, 1)), 0) * 137)) % 360, 90, 70, 200)"/>
                  <Option name="type" type="int" value="3"/>
                </Option>
                <Option name="outlineColor" type="Map">
                  <Option name="active" type="bool" value="true"/>
                  <Option name="expression" type="QString" value="color_hsva(array_sum(array_foreach(generate_series(1, length(coalesce(&quot;class&quot;, '') || '.')), coalesce(ascii(substr(&quot;class&quot;, @element, 1)), 0) * 137)) % 360, 90, 70, 170)"/>
                  <Option name="type" type="int" value="3"/>
                </Option>
              </Option>
              <Option name="type" type="QString" value="collection"/>
            </Option>
          </data_defined_properties>
        </layer>
      </symbol>
      <symbol name="1" type="fill" alpha="1" clip_to_extent="1">
        <layer class="SimpleFill" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="color" type="QString" value="170,170,170,40"/>
            <Option name="style" type="QString" value="solid"/>
            <Option name="outline_color" type="QString" value="170,170,170,255"/>
            <Option name="outline_style" type="QString" value="dot"/>
            <Option name="outline_width" type="QString" value="0.2"/>
            <Option name="outline_width_unit" type="QString" value="MM"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <!-- Only the classes that the user has named. -->
  <labeling type="simple">
    <settings>
      <text-style fieldName="if(&quot;status&quot; IS 'rejected' OR regexp_match(&quot;class&quot;, '^(hatch|grid|tiling|scatter) [0-9]+$'), NULL, &quot;class&quot;)" isExpression="1" fontWeight="50" fontSize="8" fontSizeUnit="Point" fontItalic="1" textColor="30,30,30,255" textOpacity="1">
        <text-buffer bufferDraw="1" bufferSize="0.8" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="1"/>
      </text-style>
      <placement priority="2" placement="4" centroidInside="1" fitInPolygonOnly="1"/>
      <rendering drawLabels="1"/>
    </settings>
  </labeling>
  <fieldConfiguration>
    <field name="status">
      <editWidget type="ValueMap">
        <config>
          <Option type="Map">
            <Option name="map" type="List">
              <Option type="Map"><Option name="auto" type="QString" value="auto"/></Option>
              <Option type="Map"><Option name="accepted" type="QString" value="accepted"/></Option>
              <Option type="Map"><Option name="rejected" type="QString" value="rejected"/></Option>
            </Option>
          </Option>
        </config>
      </editWidget>
    </field>
  </fieldConfiguration>
</qgis>
