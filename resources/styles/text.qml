<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Labeling|Fields|Forms" labelsEnabled="1">
  <renderer-v2 type="RuleRenderer" symbollevels="0">
    <rules key="text">
      <rule key="text-0" symbol="0" label="Read" filter="&quot;status&quot; IS NOT 'rejected' AND &quot;text&quot; IS NOT NULL"/>
      <rule key="text-2" symbol="2" label="Not read" filter="&quot;status&quot; IS NOT 'rejected' AND &quot;text&quot; IS NULL"/>
      <rule key="text-1" symbol="1" label="Rejected" filter="&quot;status&quot; = 'rejected'" checkstate="0"/>
    </rules>
    <symbols>
      <symbol name="0" type="fill" alpha="1" clip_to_extent="1">
        <layer class="SimpleFill" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="color" type="QString" value="255,255,255,190"/>
            <Option name="style" type="QString" value="solid"/>
            <Option name="outline_color" type="QString" value="0,114,178,90"/>
            <Option name="outline_style" type="QString" value="solid"/>
            <Option name="outline_width" type="QString" value="0.1"/>
            <Option name="outline_width_unit" type="QString" value="MM"/>
          </Option>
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
      <symbol name="2" type="fill" alpha="1" clip_to_extent="1">
        <layer class="SimpleFill" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="color" type="QString" value="230,159,0,40"/>
            <Option name="style" type="QString" value="solid"/>
            <Option name="outline_color" type="QString" value="230,159,0,255"/>
            <Option name="outline_style" type="QString" value="dash"/>
            <Option name="outline_width" type="QString" value="0.2"/>
            <Option name="outline_width_unit" type="QString" value="MM"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings calloutType="simple">
      <text-style fieldName="text" isExpression="0" allowHtml="0" fontFamily="Arial" fontWeight="50" fontSize="10" fontSizeUnit="MapUnit" textColor="0,84,140,255" textOpacity="1" multilineHeight="1">
        <families><family name="Arial"/><family name="Liberation Sans"/><family name="Nimbus Sans"/></families>
      </text-style>
      <placement placement="1" centroidWhole="1" quadOffset="4" preserveRotation="1" rotationUnit="AngleDegrees" priority="8" overlapHandling="AllowOverlapAtNoCost"/>
      <rendering drawLabels="1" displayAll="1" upsidedownLabels="2" obstacle="0" fontLimitPixelSize="1" fontMinPixelSize="3" fontMaxPixelSize="10000"/>
      <!-- height and angle are in the layer's CRS, and a label's are in the map's. A capital is 0.716 of Arial's size. -->
      <dd_properties>
        <Option type="Map">
          <Option name="properties" type="Map">
            <Option name="Size" type="Map">
              <Option name="active" type="bool" value="true"/>
              <Option name="expression" type="QString" value="if(coalesce(@layer_crs, '') IN ('', coalesce(@map_crs, '')) OR coalesce(@map_crs, '') = '', &quot;height&quot;, with_variable('c', centroid($geometry), length(transform(make_line(@c, project(@c, &quot;height&quot;, radians(-&quot;angle&quot;))), @layer_crs, @map_crs)))) / 0.716"/>
              <Option name="type" type="int" value="3"/>
            </Option>
            <Option name="LabelRotation" type="Map">
              <Option name="active" type="bool" value="true"/>
              <Option name="expression" type="QString" value="if(coalesce(@layer_crs, '') IN ('', coalesce(@map_crs, '')) OR coalesce(@map_crs, '') = '', -&quot;angle&quot;, with_variable('c', centroid($geometry), degrees(azimuth(transform(@c, @layer_crs, @map_crs), transform(project(@c, &quot;height&quot;, radians(90 - &quot;angle&quot;)), @layer_crs, @map_crs))) - 90))"/>
              <Option name="type" type="int" value="3"/>
            </Option>
            <Option name="Show" type="Map">
              <Option name="active" type="bool" value="true"/>
              <Option name="expression" type="QString" value="&quot;status&quot; IS NOT 'rejected'"/>
              <Option name="type" type="int" value="3"/>
            </Option>
          </Option>
          <Option name="type" type="QString" value="collection"/>
        </Option>
      </dd_properties>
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
