<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology|Fields|Forms">
  <renderer-v2 type="RuleRenderer" symbollevels="0">
    <rules key="lines">
      <rule key="lines-0" symbol="0" label="Lines" filter="&quot;status&quot; IS NOT 'rejected' AND &quot;part_of&quot; IS NULL AND coalesce(&quot;linetype&quot;, 'continuous') = 'continuous' AND coalesce(&quot;kind&quot;, '') NOT IN ('arc', 'circle')"/>
      <rule key="lines-1" symbol="1" label="Arcs and circles" filter="&quot;status&quot; IS NOT 'rejected' AND &quot;part_of&quot; IS NULL AND coalesce(&quot;linetype&quot;, 'continuous') = 'continuous' AND &quot;kind&quot; IN ('arc', 'circle')"/>
      <rule key="lines-2" symbol="2" label="Dashed" filter="&quot;status&quot; IS NOT 'rejected' AND &quot;part_of&quot; IS NULL AND &quot;linetype&quot; = 'dashed'"/>
      <rule key="lines-3" symbol="3" label="Dotted" filter="&quot;status&quot; IS NOT 'rejected' AND &quot;part_of&quot; IS NULL AND &quot;linetype&quot; = 'dotted'"/>
      <rule key="lines-4" symbol="4" label="Dash-dot" filter="&quot;status&quot; IS NOT 'rejected' AND &quot;part_of&quot; IS NULL AND &quot;linetype&quot; = 'dashdot'"/>
      <rule key="lines-5" symbol="5" label="Grid" filter="&quot;status&quot; IS NOT 'rejected' AND &quot;part_of&quot; = 'grid'"/>
      <rule key="lines-6" symbol="6" label="Part of text, a contour, a texture, a symbol or a wall" filter="&quot;status&quot; IS NOT 'rejected' AND &quot;part_of&quot; &lt;&gt; 'grid'" checkstate="0"/>
      <rule key="lines-7" symbol="7" label="Rejected" filter="&quot;status&quot; = 'rejected'" checkstate="0"/>
    </rules>
    <symbols>
      <symbol name="0" type="line" alpha="1" clip_to_extent="1">
        <layer class="SimpleLine" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="line_color" type="QString" value="60,20,120,255"/>
            <Option name="line_style" type="QString" value="solid"/>
            <Option name="line_width" type="QString" value="0.4"/>
            <Option name="line_width_unit" type="QString" value="MM"/>
            <Option name="capstyle" type="QString" value="round"/>
            <Option name="joinstyle" type="QString" value="round"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="properties" type="Map">
                <Option name="outlineColor" type="Map">
                  <Option name="active" type="bool" value="true"/>
                  <Option name="expression" type="QString" value="if(color_part(&quot;color&quot;, 'saturation') &gt; 35 AND color_part(&quot;color&quot;, 'value') &gt; 35 AND &quot;ink&quot; IS NOT 'black', darker(&quot;color&quot;, 115), NULL)"/>
                  <Option name="type" type="int" value="3"/>
                </Option>
              </Option>
              <Option name="type" type="QString" value="collection"/>
            </Option>
          </data_defined_properties>
        </layer>
      </symbol>
      <symbol name="1" type="line" alpha="1" clip_to_extent="1">
        <layer class="SimpleLine" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="line_color" type="QString" value="215,30,40,255"/>
            <Option name="line_style" type="QString" value="solid"/>
            <Option name="line_width" type="QString" value="0.4"/>
            <Option name="line_width_unit" type="QString" value="MM"/>
            <Option name="capstyle" type="QString" value="round"/>
            <Option name="joinstyle" type="QString" value="round"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="properties" type="Map">
                <Option name="outlineColor" type="Map">
                  <Option name="active" type="bool" value="true"/>
                  <Option name="expression" type="QString" value="if(color_part(&quot;color&quot;, 'saturation') &gt; 35 AND color_part(&quot;color&quot;, 'value') &gt; 35 AND &quot;ink&quot; IS NOT 'black', darker(&quot;color&quot;, 115), NULL)"/>
                  <Option name="type" type="int" value="3"/>
                </Option>
              </Option>
              <Option name="type" type="QString" value="collection"/>
            </Option>
          </data_defined_properties>
        </layer>
      </symbol>
      <symbol name="2" type="line" alpha="1" clip_to_extent="1">
        <layer class="SimpleLine" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="line_color" type="QString" value="190,30,200,255"/>
            <Option name="line_style" type="QString" value="dash"/>
            <Option name="line_width" type="QString" value="0.4"/>
            <Option name="line_width_unit" type="QString" value="MM"/>
            <Option name="capstyle" type="QString" value="round"/>
            <Option name="joinstyle" type="QString" value="round"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="properties" type="Map">
                <Option name="outlineColor" type="Map">
                  <Option name="active" type="bool" value="true"/>
                  <Option name="expression" type="QString" value="if(color_part(&quot;color&quot;, 'saturation') &gt; 35 AND color_part(&quot;color&quot;, 'value') &gt; 35 AND &quot;ink&quot; IS NOT 'black', darker(&quot;color&quot;, 115), NULL)"/>
                  <Option name="type" type="int" value="3"/>
                </Option>
              </Option>
              <Option name="type" type="QString" value="collection"/>
            </Option>
          </data_defined_properties>
        </layer>
      </symbol>
      <symbol name="3" type="line" alpha="1" clip_to_extent="1">
        <layer class="SimpleLine" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="line_color" type="QString" value="190,30,200,255"/>
            <Option name="line_style" type="QString" value="dot"/>
            <Option name="line_width" type="QString" value="0.4"/>
            <Option name="line_width_unit" type="QString" value="MM"/>
            <Option name="capstyle" type="QString" value="round"/>
            <Option name="joinstyle" type="QString" value="round"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="properties" type="Map">
                <Option name="outlineColor" type="Map">
                  <Option name="active" type="bool" value="true"/>
                  <Option name="expression" type="QString" value="if(color_part(&quot;color&quot;, 'saturation') &gt; 35 AND color_part(&quot;color&quot;, 'value') &gt; 35 AND &quot;ink&quot; IS NOT 'black', darker(&quot;color&quot;, 115), NULL)"/>
                  <Option name="type" type="int" value="3"/>
                </Option>
              </Option>
              <Option name="type" type="QString" value="collection"/>
            </Option>
          </data_defined_properties>
        </layer>
      </symbol>
      <symbol name="4" type="line" alpha="1" clip_to_extent="1">
        <layer class="SimpleLine" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="line_color" type="QString" value="190,30,200,255"/>
            <Option name="line_style" type="QString" value="dash dot"/>
            <Option name="line_width" type="QString" value="0.4"/>
            <Option name="line_width_unit" type="QString" value="MM"/>
            <Option name="capstyle" type="QString" value="round"/>
            <Option name="joinstyle" type="QString" value="round"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="properties" type="Map">
                <Option name="outlineColor" type="Map">
                  <Option name="active" type="bool" value="true"/>
                  <Option name="expression" type="QString" value="if(color_part(&quot;color&quot;, 'saturation') &gt; 35 AND color_part(&quot;color&quot;, 'value') &gt; 35 AND &quot;ink&quot; IS NOT 'black', darker(&quot;color&quot;, 115), NULL)"/>
                  <Option name="type" type="int" value="3"/>
                </Option>
              </Option>
              <Option name="type" type="QString" value="collection"/>
            </Option>
          </data_defined_properties>
        </layer>
      </symbol>
      <symbol name="5" type="line" alpha="1" clip_to_extent="1">
        <layer class="SimpleLine" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="line_color" type="QString" value="140,170,200,255"/>
            <Option name="line_style" type="QString" value="solid"/>
            <Option name="line_width" type="QString" value="0.15"/>
            <Option name="line_width_unit" type="QString" value="MM"/>
            <Option name="capstyle" type="QString" value="round"/>
            <Option name="joinstyle" type="QString" value="round"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="6" type="line" alpha="1" clip_to_extent="1">
        <layer class="SimpleLine" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="line_color" type="QString" value="150,140,130,255"/>
            <Option name="line_style" type="QString" value="solid"/>
            <Option name="line_width" type="QString" value="0.2"/>
            <Option name="line_width_unit" type="QString" value="MM"/>
            <Option name="capstyle" type="QString" value="round"/>
            <Option name="joinstyle" type="QString" value="round"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="7" type="line" alpha="1" clip_to_extent="1">
        <layer class="SimpleLine" enabled="1" locked="0" pass="0">
          <Option type="Map">
            <Option name="line_color" type="QString" value="170,170,170,255"/>
            <Option name="line_style" type="QString" value="dot"/>
            <Option name="line_width" type="QString" value="0.2"/>
            <Option name="line_width_unit" type="QString" value="MM"/>
            <Option name="capstyle" type="QString" value="round"/>
            <Option name="joinstyle" type="QString" value="round"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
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
    <field name="linetype">
      <editWidget type="ValueMap">
        <config>
          <Option type="Map">
            <Option name="map" type="List">
              <Option type="Map"><Option name="continuous" type="QString" value="continuous"/></Option>
              <Option type="Map"><Option name="dashed" type="QString" value="dashed"/></Option>
              <Option type="Map"><Option name="dotted" type="QString" value="dotted"/></Option>
              <Option type="Map"><Option name="dashdot" type="QString" value="dashdot"/></Option>
            </Option>
          </Option>
        </config>
      </editWidget>
    </field>
  </fieldConfiguration>
</qgis>
