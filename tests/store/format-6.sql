BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0006');
CREATE TABLE audit (
	id INTEGER NOT NULL, 
	time TEXT NOT NULL, 
	who TEXT NOT NULL, 
	action TEXT NOT NULL, 
	target TEXT NOT NULL, reason TEXT, 
	PRIMARY KEY (id)
);
INSERT INTO "audit" VALUES(1,'2026-12-31T05:26:45Z','lab','run','flashed',NULL);
INSERT INTO "audit" VALUES(2,'2026-12-31T05:26:47Z','lab','flash','flashed',NULL);
INSERT INTO "audit" VALUES(3,'2026-12-31T05:26:49Z','lab','run','stale',NULL);
INSERT INTO "audit" VALUES(4,'2026-12-31T05:26:51Z','lab','run','unfinished',NULL);
INSERT INTO "audit" VALUES(5,'2026-12-31T05:27:36Z','lab','delete','unfinished',NULL);
INSERT INTO "audit" VALUES(6,'2026-12-31T05:27:38Z','lab','run','unfinished',NULL);
CREATE TABLE campaigns (
	id INTEGER NOT NULL, 
	uid TEXT NOT NULL, 
	name TEXT NOT NULL, 
	status TEXT NOT NULL, 
	message TEXT, 
	profile TEXT NOT NULL, 
	bench TEXT NOT NULL, 
	station TEXT NOT NULL, 
	simulated BOOLEAN NOT NULL, 
	version TEXT NOT NULL, 
	created_at TEXT NOT NULL, 
	start_at TEXT, 
	started_at TEXT, 
	ended_at TEXT, 
	heartbeat_at TEXT, 
	journal_seq BIGINT NOT NULL, 
	recipe JSON NOT NULL, 
	identities JSON, 
	cursor JSON, 
	progress JSON, 
	results JSON, 
	has_twin BOOLEAN DEFAULT 0 NOT NULL, confirmed_by TEXT, confirmed_at TEXT, bench_log_lines INTEGER DEFAULT '0' NOT NULL, operator TEXT, customer TEXT, job TEXT, continues TEXT, archived_at TEXT, amendments JSON, 
	PRIMARY KEY (id), 
	UNIQUE (name), 
	UNIQUE (uid)
);
INSERT INTO "campaigns" VALUES(1,'f3a4e894e8554aeca0983e24170e3e3a','flashed','completed','The campaign is complete.','short','minimodules','lab-pc',1,'1.1.0','2026-12-31T05:26:45Z',NULL,'2026-12-31T05:26:45Z','2026-12-31T06:07:16Z','2026-12-31T05:26:45Z',70,'{"profile":{"file":"p.yaml","text":"name: short\nsweep: {points: 20}\nsteps:\n  - measure: {at: 25 °C}\n  - stress: {temperature: 25 °C, bias: -1000 V, duration: 10 min}\n  - measure: {at: 25 °C}\n","parameters":{}},"plan":[{"kind":"round","source":["steps",0,"measure"],"temperature_c":25.0,"humidity_pct":null,"bias_v":null,"rate_k_per_h":null,"allow_condensation":false,"duration_s":0.0,"sweep_every_s":null,"probe_every_s":null,"stop_at_loss_pct":null,"message":null,"operator_action":null,"anchor_at_loss_pct":null,"first_sweeps_s":[],"injection":null,"light":null,"stop_after_minimum_s":null,"minimum_margin_pct":null},{"kind":"stress","source":["steps",1,"stress"],"temperature_c":25.0,"humidity_pct":null,"bias_v":-1000.0,"rate_k_per_h":null,"allow_condensation":false,"duration_s":600.0,"sweep_every_s":null,"probe_every_s":null,"stop_at_loss_pct":null,"message":null,"operator_action":null,"anchor_at_loss_pct":null,"first_sweeps_s":[],"injection":null,"light":null,"stop_after_minimum_s":null,"minimum_margin_pct":null},{"kind":"round","source":["steps",2,"measure"],"temperature_c":25.0,"humidity_pct":null,"bias_v":null,"rate_k_per_h":null,"allow_condensation":false,"duration_s":0.0,"sweep_every_s":null,"probe_every_s":null,"stop_at_loss_pct":null,"message":null,"operator_action":null,"anchor_at_loss_pct":null,"first_sweeps_s":[],"injection":null,"light":null,"stop_after_minimum_s":null,"minimum_margin_pct":null}],"bench":{"file":"minimodules.yaml","data":{"name":"minimodules","description":"Four mini-modules of four cells, swept by a source-meter.","poll":"60 s","resume_after_door":"true","resume_after_restart":"true","limits":{"min_bias":"-1100 V","max_bias":"1100 V","trip_current":"1 mA","min_temperature":"-45 °C","max_temperature":"95 °C","source_voltage":"7 V","source_current":"7 A"},"chamber":{"driver":"watlow-f4t","address":"127.0.0.1"},"hv":{"driver":"iseg","address":"127.0.0.1"},"source":{"driver":"keithley-2460","address":"127.0.0.1"},"scanner":{"driver":"keysight-34972a","address":"127.0.0.1","leakage_shunt":"10 kohm"},"switch":{"driver":"modbus-relays","address":"127.0.0.1","bus":"32","permit":"33","source_enable":"34","door":"15","watchdog_register":"100"},"slots":{"1":{"hv":"0","source":"16","source_contact":"0","thermocouple":"101","leakage":"201"},"2":{"hv":"1","source":"17","source_contact":"1","thermocouple":"102","leakage":"202"},"3":{"hv":"2","source":"18","source_contact":"2","thermocouple":"103","leakage":"203"},"4":{"hv":"3","source":"19","source_contact":"3","thermocouple":"104","leakage":"204"}}}},"modules":[{"module":"A","cells":4,"isc_a":5.5,"slot":1,"design":null,"role":"test","area_cm2":null,"voc_v":null,"imp_a":null,"vmp_v":null,"pmax_w":10.4,"alpha_pct_per_k":null,"final_isc_a":null,"final_pmax_w":null,"serial":null,"max_system_voltage_v":null,"polarity":null},{"module":"B","cells":4,"isc_a":5.5,"slot":2,"design":null,"role":"test","area_cm2":null,"voc_v":null,"imp_a":null,"vmp_v":null,"pmax_w":10.4,"alpha_pct_per_k":null,"final_isc_a":null,"final_pmax_w":null,"serial":null,"max_system_voltage_v":null,"polarity":null}],"method":null,"outline":{"description":"","mechanism":"auto","pass_limit_pct":5.0,"flash_within_s":null,"poll_s":60.0,"steps":["measure at 25 °C","stress for 10 min at 25 °C, -1000 V","measure at 25 °C"],"expected_s":[328.2,900.0,328.2],"decision_rule":"guarded","flash_reproducibility_pct":1.0,"analysis_version":2},"plan_version":1}','{"switch":"Modbus relays, 11 coils, 5 inputs","hv":"iseg Spezialelektronik GmbH,SR020020r6050000200,8200005,1.74","source":"KEITHLEY INSTRUMENTS,MODEL 2460,04110442,1.7.12b","scanner":"Agilent Technologies,34972A,MY49018071,1.16-1.12-02-02","chamber":"Watlow F4T, °F on the wire"}','{"stress_s":[600.0,600.0],"other_bias_s":[0.0,0.0],"charge_c":[3.654708698366877e-7,1.792554431922439e-7],"plan_version":1,"step":3,"counted_s":0.0,"rounds":0,"probes":0,"swept":null,"sweeps":4,"ladder":1,"ladder_c":[25.0],"ladder_ended":false,"retired":{},"isolated":{},"owes_ladder":false,"anchored":false,"owes_search":false,"unexplained_trips":0,"holds_in_a_row":0,"paused":false,"needs_person":null,"waits":0,"elapsed_s":2431.44,"unsupervised_s":0.0,"uncertain_s":0.0,"unshown_s":{},"offset_k":0.7,"leads_ohm":{"A":0.09608,"B":0.09707},"setpoint_writes":3,"saved_at":"2026-12-31T06:07:16Z","amendments":[],"owes_sweep":false,"leaving":[],"current_cuts":[],"latched":[],"dark_voltages":{},"fed_at_c":null,"unfed_ramps":[],"ended_at_minimum":[]}','{"phase":"safe","written_at":"2026-12-31T05:26:45Z","alarm":null,"high_voltage":"off","doubts":[],"time":"2026-12-31T06:07:16Z","air_c":23.9,"humidity_pct":9.8,"dew_point_c":-9.9,"module_min_c":24.43,"module_max_c":25.02,"hv_on":false,"bias_v":0.0,"leakage_max_a":null,"instruction":null,"buses_v":null,"irradiance_w_m2":null,"injection_max_a":null}','{"A":{"remaining":1.00055,"low":0.997175,"high":1.00335,"method":"curve_mapping","provisional":false,"measured_at_hours":0.167,"lowest":1.0,"flags":"","hours_to_5_percent":null,"projected":false,"gammas":[],"tracking_k":null,"series_scale":null,"errors":{},"warnings":[],"damage":"none","findings":[{"remaining":1.0,"low":0.9972,"high":1.0028,"basis":"dark","stress_hours":0.0,"doubt":null},{"remaining":1.00055,"low":0.997175,"high":1.00335,"basis":"dark","stress_hours":0.167,"doubt":null}],"start":null},"B":{"remaining":0.865503,"low":0.856731,"high":0.874038,"method":"curve_mapping","provisional":false,"measured_at_hours":0.167,"lowest":0.865503,"flags":"flash_disagrees","hours_to_5_percent":0.06,"projected":false,"gammas":[],"tracking_k":null,"series_scale":null,"errors":{},"warnings":["Flash and dark loss disagree by 13.5 points. Superposition may not hold for this design, so trust the flash results."],"damage":"unknown","findings":[{"remaining":0.8653846153846153,"low":0.8567307692307692,"high":0.8740384615384614,"basis":"flash","stress_hours":null,"doubt":null}],"start":null}}',1,'lab','2026-12-31T05:26:45Z',0,NULL,NULL,NULL,NULL,NULL,'[]');
INSERT INTO "campaigns" VALUES(2,'f4a87ce8e46d45e0b8290c18996dceb1','stale','completed','The campaign is complete.','short','minimodules','lab-pc',1,'1.1.0','2026-12-31T05:26:49Z',NULL,'2026-12-31T05:26:49Z','2026-12-31T06:07:20Z','2026-12-31T05:26:49Z',70,'{"profile":{"file":"p.yaml","text":"name: short\nsweep: {points: 20}\nsteps:\n  - measure: {at: 25 °C}\n  - stress: {temperature: 25 °C, bias: -1000 V, duration: 10 min}\n  - measure: {at: 25 °C}\n","parameters":{}},"plan":[{"kind":"round","source":["steps",0,"measure"],"temperature_c":25.0,"humidity_pct":null,"bias_v":null,"rate_k_per_h":null,"allow_condensation":false,"duration_s":0.0,"sweep_every_s":null,"probe_every_s":null,"stop_at_loss_pct":null,"message":null,"operator_action":null,"anchor_at_loss_pct":null,"first_sweeps_s":[],"injection":null,"light":null,"stop_after_minimum_s":null,"minimum_margin_pct":null},{"kind":"stress","source":["steps",1,"stress"],"temperature_c":25.0,"humidity_pct":null,"bias_v":-1000.0,"rate_k_per_h":null,"allow_condensation":false,"duration_s":600.0,"sweep_every_s":null,"probe_every_s":null,"stop_at_loss_pct":null,"message":null,"operator_action":null,"anchor_at_loss_pct":null,"first_sweeps_s":[],"injection":null,"light":null,"stop_after_minimum_s":null,"minimum_margin_pct":null},{"kind":"round","source":["steps",2,"measure"],"temperature_c":25.0,"humidity_pct":null,"bias_v":null,"rate_k_per_h":null,"allow_condensation":false,"duration_s":0.0,"sweep_every_s":null,"probe_every_s":null,"stop_at_loss_pct":null,"message":null,"operator_action":null,"anchor_at_loss_pct":null,"first_sweeps_s":[],"injection":null,"light":null,"stop_after_minimum_s":null,"minimum_margin_pct":null}],"bench":{"file":"minimodules.yaml","data":{"name":"minimodules","description":"Four mini-modules of four cells, swept by a source-meter.","poll":"60 s","resume_after_door":"true","resume_after_restart":"true","limits":{"min_bias":"-1100 V","max_bias":"1100 V","trip_current":"1 mA","min_temperature":"-45 °C","max_temperature":"95 °C","source_voltage":"7 V","source_current":"7 A"},"chamber":{"driver":"watlow-f4t","address":"127.0.0.1"},"hv":{"driver":"iseg","address":"127.0.0.1"},"source":{"driver":"keithley-2460","address":"127.0.0.1"},"scanner":{"driver":"keysight-34972a","address":"127.0.0.1","leakage_shunt":"10 kohm"},"switch":{"driver":"modbus-relays","address":"127.0.0.1","bus":"32","permit":"33","source_enable":"34","door":"15","watchdog_register":"100"},"slots":{"1":{"hv":"0","source":"16","source_contact":"0","thermocouple":"101","leakage":"201"},"2":{"hv":"1","source":"17","source_contact":"1","thermocouple":"102","leakage":"202"},"3":{"hv":"2","source":"18","source_contact":"2","thermocouple":"103","leakage":"203"},"4":{"hv":"3","source":"19","source_contact":"3","thermocouple":"104","leakage":"204"}}}},"modules":[{"module":"A","cells":4,"isc_a":5.5,"slot":1,"design":null,"role":"test","area_cm2":null,"voc_v":null,"imp_a":null,"vmp_v":null,"pmax_w":10.4,"alpha_pct_per_k":null,"final_isc_a":null,"final_pmax_w":null,"serial":null,"max_system_voltage_v":null,"polarity":null},{"module":"B","cells":4,"isc_a":5.5,"slot":2,"design":null,"role":"test","area_cm2":null,"voc_v":null,"imp_a":null,"vmp_v":null,"pmax_w":10.4,"alpha_pct_per_k":null,"final_isc_a":null,"final_pmax_w":null,"serial":null,"max_system_voltage_v":null,"polarity":null}],"method":null,"outline":{"description":"","mechanism":"auto","pass_limit_pct":5.0,"flash_within_s":null,"poll_s":60.0,"steps":["measure at 25 °C","stress for 10 min at 25 °C, -1000 V","measure at 25 °C"],"expected_s":[328.2,900.0,328.2],"decision_rule":"guarded","flash_reproducibility_pct":1.0,"analysis_version":2},"plan_version":1}','{"switch":"Modbus relays, 11 coils, 5 inputs","hv":"iseg Spezialelektronik GmbH,SR020020r6050000200,8200005,1.74","source":"KEITHLEY INSTRUMENTS,MODEL 2460,04110442,1.7.12b","scanner":"Agilent Technologies,34972A,MY49018071,1.16-1.12-02-02","chamber":"Watlow F4T, °F on the wire"}','{"stress_s":[600.0,600.0],"other_bias_s":[0.0,0.0],"charge_c":[3.654708698366877e-7,1.792554431922439e-7],"plan_version":1,"step":3,"counted_s":0.0,"rounds":0,"probes":0,"swept":null,"sweeps":4,"ladder":1,"ladder_c":[25.0],"ladder_ended":false,"retired":{},"isolated":{},"owes_ladder":false,"anchored":false,"owes_search":false,"unexplained_trips":0,"holds_in_a_row":0,"paused":false,"needs_person":null,"waits":0,"elapsed_s":2431.44,"unsupervised_s":0.0,"uncertain_s":0.0,"unshown_s":{},"offset_k":0.7,"leads_ohm":{"A":0.09608,"B":0.09707},"setpoint_writes":3,"saved_at":"2026-12-31T06:07:20Z","amendments":[],"owes_sweep":false,"leaving":[],"current_cuts":[],"latched":[],"dark_voltages":{},"fed_at_c":null,"unfed_ramps":[],"ended_at_minimum":[]}','{"phase":"safe","written_at":"2026-12-31T05:26:49Z","alarm":null,"high_voltage":"off","doubts":[],"time":"2026-12-31T06:07:20Z","air_c":23.9,"humidity_pct":9.8,"dew_point_c":-9.9,"module_min_c":24.43,"module_max_c":25.02,"hv_on":false,"bias_v":0.0,"leakage_max_a":null,"instruction":null,"buses_v":null,"irradiance_w_m2":null,"injection_max_a":null}','{"A":{"remaining":1.00055,"low":0.997175,"high":1.00335,"method":"curve_mapping","provisional":false,"measured_at_hours":0.167,"lowest":1.0,"flags":"","hours_to_5_percent":null,"projected":false,"gammas":[],"tracking_k":null,"series_scale":null,"errors":{},"warnings":[],"damage":"none","findings":[{"remaining":1.0,"low":0.9972,"high":1.0028,"basis":"dark","stress_hours":0.0,"doubt":null},{"remaining":1.00055,"low":0.997175,"high":1.00335,"basis":"dark","stress_hours":0.167,"doubt":null}],"start":null},"B":{"remaining":1.00032,"low":0.997276,"high":1.00313,"method":"curve_mapping","provisional":false,"measured_at_hours":0.167,"lowest":1.0,"flags":"","hours_to_5_percent":null,"projected":false,"gammas":[],"tracking_k":null,"series_scale":null,"errors":{},"warnings":[],"damage":"none","findings":[{"remaining":1.0,"low":0.9972,"high":1.0028,"basis":"dark","stress_hours":0.0,"doubt":null},{"remaining":1.00032,"low":0.997276,"high":1.00313,"basis":"dark","stress_hours":0.167,"doubt":null}],"start":null}}',1,'lab','2026-12-31T05:26:49Z',0,NULL,NULL,NULL,NULL,NULL,'[]');
INSERT INTO "campaigns" VALUES(3,'3c5ba20482d54fd79ec605fa5796f0e8','unfinished','failed','The source relay of slot 1 is closed although it was told to open. Replace the relay, and then resume.','short','minimodules','lab-pc',1,'1.1.0','2026-12-31T05:27:38Z',NULL,'2026-12-31T05:27:38Z','2026-12-31T06:08:06Z','2026-12-31T05:27:38Z',65,'{"profile":{"file":"p.yaml","text":"name: short\nsweep: {points: 20}\nsteps:\n  - measure: {at: 25 °C}\n  - stress: {temperature: 25 °C, bias: -1000 V, duration: 10 min}\n  - measure: {at: 25 °C}\n","parameters":{}},"plan":[{"kind":"round","source":["steps",0,"measure"],"temperature_c":25.0,"humidity_pct":null,"bias_v":null,"rate_k_per_h":null,"allow_condensation":false,"duration_s":0.0,"sweep_every_s":null,"probe_every_s":null,"stop_at_loss_pct":null,"message":null,"operator_action":null,"anchor_at_loss_pct":null,"first_sweeps_s":[],"injection":null,"light":null,"stop_after_minimum_s":null,"minimum_margin_pct":null},{"kind":"stress","source":["steps",1,"stress"],"temperature_c":25.0,"humidity_pct":null,"bias_v":-1000.0,"rate_k_per_h":null,"allow_condensation":false,"duration_s":600.0,"sweep_every_s":null,"probe_every_s":null,"stop_at_loss_pct":null,"message":null,"operator_action":null,"anchor_at_loss_pct":null,"first_sweeps_s":[],"injection":null,"light":null,"stop_after_minimum_s":null,"minimum_margin_pct":null},{"kind":"round","source":["steps",2,"measure"],"temperature_c":25.0,"humidity_pct":null,"bias_v":null,"rate_k_per_h":null,"allow_condensation":false,"duration_s":0.0,"sweep_every_s":null,"probe_every_s":null,"stop_at_loss_pct":null,"message":null,"operator_action":null,"anchor_at_loss_pct":null,"first_sweeps_s":[],"injection":null,"light":null,"stop_after_minimum_s":null,"minimum_margin_pct":null}],"bench":{"file":"minimodules.yaml","data":{"name":"minimodules","description":"Four mini-modules of four cells, swept by a source-meter.","poll":"60 s","resume_after_door":"true","resume_after_restart":"true","limits":{"min_bias":"-1100 V","max_bias":"1100 V","trip_current":"1 mA","min_temperature":"-45 °C","max_temperature":"95 °C","source_voltage":"7 V","source_current":"7 A"},"chamber":{"driver":"watlow-f4t","address":"127.0.0.1"},"hv":{"driver":"iseg","address":"127.0.0.1"},"source":{"driver":"keithley-2460","address":"127.0.0.1"},"scanner":{"driver":"keysight-34972a","address":"127.0.0.1","leakage_shunt":"10 kohm"},"switch":{"driver":"modbus-relays","address":"127.0.0.1","bus":"32","permit":"33","source_enable":"34","door":"15","watchdog_register":"100"},"slots":{"1":{"hv":"0","source":"16","source_contact":"0","thermocouple":"101","leakage":"201"},"2":{"hv":"1","source":"17","source_contact":"1","thermocouple":"102","leakage":"202"},"3":{"hv":"2","source":"18","source_contact":"2","thermocouple":"103","leakage":"203"},"4":{"hv":"3","source":"19","source_contact":"3","thermocouple":"104","leakage":"204"}}}},"modules":[{"module":"A","cells":4,"isc_a":5.5,"slot":1,"design":null,"role":"test","area_cm2":null,"voc_v":null,"imp_a":null,"vmp_v":null,"pmax_w":10.4,"alpha_pct_per_k":null,"final_isc_a":null,"final_pmax_w":null,"serial":null,"max_system_voltage_v":null,"polarity":null},{"module":"B","cells":4,"isc_a":5.5,"slot":2,"design":null,"role":"test","area_cm2":null,"voc_v":null,"imp_a":null,"vmp_v":null,"pmax_w":10.4,"alpha_pct_per_k":null,"final_isc_a":null,"final_pmax_w":null,"serial":null,"max_system_voltage_v":null,"polarity":null}],"method":null,"outline":{"description":"","mechanism":"auto","pass_limit_pct":5.0,"flash_within_s":null,"poll_s":60.0,"steps":["measure at 25 °C","stress for 10 min at 25 °C, -1000 V","measure at 25 °C"],"expected_s":[328.2,900.0,328.2],"decision_rule":"guarded","flash_reproducibility_pct":1.0,"analysis_version":2},"plan_version":1}','{"switch":"Modbus relays, 11 coils, 5 inputs","hv":"iseg Spezialelektronik GmbH,SR020020r6050000200,8200005,1.74","source":"KEITHLEY INSTRUMENTS,MODEL 2460,04110442,1.7.12b","scanner":"Agilent Technologies,34972A,MY49018071,1.16-1.12-02-02","chamber":"Watlow F4T, °F on the wire"}','{"stress_s":[600.0,600.0],"other_bias_s":[0.0,0.0],"charge_c":[3.654750841090758e-7,1.7925752878873584e-7],"plan_version":1,"step":2,"counted_s":0.0,"rounds":0,"probes":0,"swept":[],"sweeps":2,"ladder":1,"ladder_c":[25.0],"ladder_ended":false,"retired":{},"isolated":{},"owes_ladder":false,"anchored":false,"owes_search":false,"unexplained_trips":0,"holds_in_a_row":0,"paused":false,"needs_person":null,"waits":0,"elapsed_s":2428.2,"unsupervised_s":0.0,"uncertain_s":0.0,"unshown_s":{},"offset_k":0.7,"leads_ohm":{"A":0.09608,"B":0.09707},"setpoint_writes":3,"saved_at":"2026-12-31T06:08:06Z","amendments":[],"owes_sweep":false,"leaving":[],"current_cuts":[],"latched":[],"dark_voltages":{},"fed_at_c":null,"unfed_ramps":[],"ended_at_minimum":[]}','{"phase":"safe","written_at":"2026-12-31T05:27:38Z","alarm":"The source relay of slot 1 is closed although it was told to open.","high_voltage":"off","doubts":[],"time":"2026-12-31T06:08:06Z","air_c":23.9,"humidity_pct":10.0,"dew_point_c":-9.7,"module_min_c":24.43,"module_max_c":25.04,"hv_on":false,"bias_v":0.0,"leakage_max_a":null,"instruction":null,"buses_v":null,"irradiance_w_m2":null,"injection_max_a":null}','{"A":{"remaining":1.0,"low":0.9972,"high":1.0028,"method":"curve_mapping","provisional":false,"measured_at_hours":0.0,"lowest":1.0,"flags":"","hours_to_5_percent":null,"projected":false,"gammas":[],"tracking_k":null,"series_scale":null,"errors":{},"warnings":[],"damage":"none","findings":[{"remaining":1.0,"low":0.9972,"high":1.0028,"basis":"dark","stress_hours":0.0,"doubt":null}],"start":null},"B":{"remaining":1.0,"low":0.9972,"high":1.0028,"method":"curve_mapping","provisional":false,"measured_at_hours":0.0,"lowest":1.0,"flags":"","hours_to_5_percent":null,"projected":false,"gammas":[],"tracking_k":null,"series_scale":null,"errors":{},"warnings":[],"damage":"none","findings":[{"remaining":1.0,"low":0.9972,"high":1.0028,"basis":"dark","stress_hours":0.0,"doubt":null}],"start":null}}',1,'lab','2026-12-31T05:27:38Z',0,NULL,NULL,NULL,NULL,NULL,'[]');
CREATE TABLE claims (
	bench TEXT NOT NULL, 
	campaign_id INTEGER NOT NULL, 
	PRIMARY KEY (bench), 
	FOREIGN KEY(campaign_id) REFERENCES campaigns (id)
);
CREATE TABLE earlier_results (
	id INTEGER NOT NULL, 
	campaign_id INTEGER NOT NULL, 
	time TEXT NOT NULL, 
	who TEXT NOT NULL, 
	module TEXT NOT NULL, 
	analysis_version INTEGER NOT NULL, 
	mechanism TEXT NOT NULL, 
	decision_rule TEXT NOT NULL, 
	remaining DOUBLE, 
	low DOUBLE, 
	high DOUBLE, 
	lowest DOUBLE, 
	method TEXT, 
	verdict TEXT, 
	verdict_reason TEXT, 
	PRIMARY KEY (id), 
	FOREIGN KEY(campaign_id) REFERENCES campaigns (id)
);
CREATE TABLE estimates (
	campaign_id INTEGER NOT NULL, 
	sweep INTEGER NOT NULL, 
	module TEXT NOT NULL, 
	stress_hours DOUBLE NOT NULL, 
	remaining DOUBLE, 
	low DOUBLE, 
	high DOUBLE, 
	provisional BOOLEAN NOT NULL, 
	live DOUBLE, 
	details JSON NOT NULL, 
	PRIMARY KEY (campaign_id, sweep), 
	FOREIGN KEY(campaign_id) REFERENCES campaigns (id)
);
INSERT INTO "estimates" VALUES(1,1,'A',0.0,1.0,0.9972,1.0028,0,1.0,'{"module":"A","sweep":1,"kind":"sweep","time":"2026-12-31T05:46:48Z","stress_hours":0.0,"temperature_c":24.397,"remaining":1.0,"remaining_overall":1.0,"method":"curve_mapping","provisional":false,"low":0.9972,"high":1.0028,"live":1.0,"flags":"","damage":"none","added_rs_ohm":0.0,"superposition":1.0,"fixed_gamma":1.0,"two_diode":1.0,"error_compensation":1.0,"gamma_tracking":1.0,"average":1.0,"series_resistance":null,"series_resistance_scaled":null,"curve_mapping":1.0,"damage_fit":1.0,"superposition_600":1.0,"superposition_200":1.0,"superposed_pmax_w":11.2408,"gamma_pct_per_k":null,"rsh_ohm":701.93,"rs_div_ohm":0.0509145,"diode_i01_a":1.5587e-10,"diode_i02_a":2.44781e-6,"diode_n1":0.999874,"diode_n2":2.00049,"diode_rs_ohm":0.0250809,"diode_rsh_ohm":725.682,"diode_residual":0.00126571}');
INSERT INTO "estimates" VALUES(1,3,'A',0.167,1.00055,0.997175,1.00335,0,1.00055,'{"module":"A","sweep":3,"kind":"sweep","time":"2026-12-31T06:07:13Z","stress_hours":0.167,"temperature_c":24.422,"remaining":1.00055,"remaining_overall":1.00055,"method":"curve_mapping","provisional":false,"low":0.997175,"high":1.00335,"live":1.00055,"flags":"","damage":"none","added_rs_ohm":0.0,"superposition":1.00054,"fixed_gamma":1.00054,"two_diode":1.00051,"error_compensation":1.00054,"gamma_tracking":1.00054,"average":1.00054,"series_resistance":null,"series_resistance_scaled":null,"curve_mapping":1.00055,"damage_fit":1.00055,"superposition_600":1.0006,"superposition_200":1.00048,"superposed_pmax_w":11.2457,"gamma_pct_per_k":null,"rsh_ohm":711.244,"rs_div_ohm":0.0508421,"diode_i01_a":1.52773e-10,"diode_i02_a":2.43491e-6,"diode_n1":0.999203,"diode_n2":2.00022,"diode_rs_ohm":0.0250673,"diode_rsh_ohm":725.642,"diode_residual":0.00117582}');
INSERT INTO "estimates" VALUES(1,2,'B',0.0,1.0,0.9972,1.0028,0,1.0,'{"module":"B","sweep":2,"kind":"sweep","time":"2026-12-31T05:46:51Z","stress_hours":0.0,"temperature_c":24.814,"remaining":1.0,"remaining_overall":1.0,"method":"curve_mapping","provisional":false,"low":0.9972,"high":1.0028,"live":1.0,"flags":"","damage":"none","added_rs_ohm":0.0,"superposition":1.0,"fixed_gamma":1.0,"two_diode":1.0,"error_compensation":1.0,"gamma_tracking":1.0,"average":1.0,"series_resistance":null,"series_resistance_scaled":null,"curve_mapping":1.0,"damage_fit":1.0,"superposition_600":1.0,"superposition_200":1.0,"superposed_pmax_w":11.2288,"gamma_pct_per_k":null,"rsh_ohm":335.558,"rs_div_ohm":0.0492696,"diode_i01_a":1.88176e-10,"diode_i02_a":1.53432e-6,"diode_n1":0.999656,"diode_n2":1.9993,"diode_rs_ohm":0.0239492,"diode_rsh_ohm":341.443,"diode_residual":0.00104448}');
INSERT INTO "estimates" VALUES(1,4,'B',0.167,0.865503,0.856731,0.874038,0,1.00032,'{"module":"B","sweep":4,"kind":"sweep","time":"2026-12-31T06:07:16Z","stress_hours":0.167,"temperature_c":24.795,"remaining":0.865503,"remaining_overall":0.865503,"method":"curve_mapping","provisional":false,"low":0.856731,"high":0.874038,"live":1.00032,"flags":"flash_disagrees","damage":"unknown","added_rs_ohm":0.0,"superposition":1.00027,"fixed_gamma":1.00027,"two_diode":1.00029,"error_compensation":1.00027,"gamma_tracking":1.00027,"average":1.00027,"series_resistance":null,"series_resistance_scaled":null,"curve_mapping":0.865503,"damage_fit":0.865385,"superposition_600":1.00028,"superposition_200":1.00032,"superposed_pmax_w":11.2328,"gamma_pct_per_k":null,"rsh_ohm":339.476,"rs_div_ohm":0.0492477,"diode_i01_a":1.87761e-10,"diode_i02_a":1.52253e-6,"diode_n1":0.999976,"diode_n2":1.99929,"diode_rs_ohm":0.0239391,"diode_rsh_ohm":341.376,"diode_residual":0.000901172}');
INSERT INTO "estimates" VALUES(2,1,'A',0.0,1.0,0.9972,1.0028,0,1.0,'{"module":"A","sweep":1,"kind":"sweep","time":"2026-12-31T05:46:52Z","stress_hours":0.0,"temperature_c":24.397,"remaining":1.0,"remaining_overall":1.0,"method":"curve_mapping","provisional":false,"low":0.9972,"high":1.0028,"live":1.0,"flags":"","damage":"none","added_rs_ohm":0.0,"superposition":1.0,"fixed_gamma":1.0,"two_diode":1.0,"error_compensation":1.0,"gamma_tracking":1.0,"average":1.0,"series_resistance":null,"series_resistance_scaled":null,"curve_mapping":1.0,"damage_fit":1.0,"superposition_600":1.0,"superposition_200":1.0,"superposed_pmax_w":11.2408,"gamma_pct_per_k":null,"rsh_ohm":701.93,"rs_div_ohm":0.0509145,"diode_i01_a":1.5587e-10,"diode_i02_a":2.44781e-6,"diode_n1":0.999874,"diode_n2":2.00049,"diode_rs_ohm":0.0250809,"diode_rsh_ohm":725.682,"diode_residual":0.00126571}');
INSERT INTO "estimates" VALUES(2,3,'A',0.167,1.00055,0.997175,1.00335,0,1.00055,'{"module":"A","sweep":3,"kind":"sweep","time":"2026-12-31T06:07:17Z","stress_hours":0.167,"temperature_c":24.422,"remaining":1.00055,"remaining_overall":1.00055,"method":"curve_mapping","provisional":false,"low":0.997175,"high":1.00335,"live":1.00055,"flags":"","damage":"none","added_rs_ohm":0.0,"superposition":1.00054,"fixed_gamma":1.00054,"two_diode":1.00051,"error_compensation":1.00054,"gamma_tracking":1.00054,"average":1.00054,"series_resistance":null,"series_resistance_scaled":null,"curve_mapping":1.00055,"damage_fit":1.00055,"superposition_600":1.0006,"superposition_200":1.00048,"superposed_pmax_w":11.2457,"gamma_pct_per_k":null,"rsh_ohm":711.244,"rs_div_ohm":0.0508421,"diode_i01_a":1.52773e-10,"diode_i02_a":2.43491e-6,"diode_n1":0.999203,"diode_n2":2.00022,"diode_rs_ohm":0.0250673,"diode_rsh_ohm":725.642,"diode_residual":0.00117582}');
INSERT INTO "estimates" VALUES(2,2,'B',0.0,1.0,0.9972,1.0028,0,1.0,'{"module":"B","sweep":2,"kind":"sweep","time":"2026-12-31T05:46:55Z","stress_hours":0.0,"temperature_c":24.814,"remaining":1.0,"remaining_overall":1.0,"method":"curve_mapping","provisional":false,"low":0.9972,"high":1.0028,"live":1.0,"flags":"","damage":"none","added_rs_ohm":0.0,"superposition":1.0,"fixed_gamma":1.0,"two_diode":1.0,"error_compensation":1.0,"gamma_tracking":1.0,"average":1.0,"series_resistance":null,"series_resistance_scaled":null,"curve_mapping":1.0,"damage_fit":1.0,"superposition_600":1.0,"superposition_200":1.0,"superposed_pmax_w":11.2288,"gamma_pct_per_k":null,"rsh_ohm":335.558,"rs_div_ohm":0.0492696,"diode_i01_a":1.88176e-10,"diode_i02_a":1.53432e-6,"diode_n1":0.999656,"diode_n2":1.9993,"diode_rs_ohm":0.0239492,"diode_rsh_ohm":341.443,"diode_residual":0.00104448}');
INSERT INTO "estimates" VALUES(2,4,'B',0.167,1.00032,0.997276,1.00313,0,1.00032,'{"module":"B","sweep":4,"kind":"sweep","time":"2026-12-31T06:07:20Z","stress_hours":0.167,"temperature_c":24.795,"remaining":1.00032,"remaining_overall":1.00032,"method":"curve_mapping","provisional":false,"low":0.997276,"high":1.00313,"live":1.00032,"flags":"","damage":"none","added_rs_ohm":0.0,"superposition":1.00027,"fixed_gamma":1.00027,"two_diode":1.00029,"error_compensation":1.00027,"gamma_tracking":1.00027,"average":1.00027,"series_resistance":null,"series_resistance_scaled":null,"curve_mapping":1.00032,"damage_fit":1.00032,"superposition_600":1.00028,"superposition_200":1.00032,"superposed_pmax_w":11.2328,"gamma_pct_per_k":null,"rsh_ohm":339.476,"rs_div_ohm":0.0492477,"diode_i01_a":1.87761e-10,"diode_i02_a":1.52253e-6,"diode_n1":0.999976,"diode_n2":1.99929,"diode_rs_ohm":0.0239391,"diode_rsh_ohm":341.376,"diode_residual":0.000901172}');
INSERT INTO "estimates" VALUES(3,1,'A',0.0,1.0,0.9972,1.0028,0,1.0,'{"module":"A","sweep":1,"kind":"sweep","time":"2026-12-31T05:47:41Z","stress_hours":0.0,"temperature_c":24.397,"remaining":1.0,"remaining_overall":1.0,"method":"curve_mapping","provisional":false,"low":0.9972,"high":1.0028,"live":1.0,"flags":"","damage":"none","added_rs_ohm":0.0,"superposition":1.0,"fixed_gamma":1.0,"two_diode":1.0,"error_compensation":1.0,"gamma_tracking":1.0,"average":1.0,"series_resistance":null,"series_resistance_scaled":null,"curve_mapping":1.0,"damage_fit":1.0,"superposition_600":1.0,"superposition_200":1.0,"superposed_pmax_w":11.2408,"gamma_pct_per_k":null,"rsh_ohm":701.93,"rs_div_ohm":0.0509145,"diode_i01_a":1.5587e-10,"diode_i02_a":2.44781e-6,"diode_n1":0.999874,"diode_n2":2.00049,"diode_rs_ohm":0.0250809,"diode_rsh_ohm":725.682,"diode_residual":0.00126571}');
INSERT INTO "estimates" VALUES(3,2,'B',0.0,1.0,0.9972,1.0028,0,1.0,'{"module":"B","sweep":2,"kind":"sweep","time":"2026-12-31T05:47:44Z","stress_hours":0.0,"temperature_c":24.814,"remaining":1.0,"remaining_overall":1.0,"method":"curve_mapping","provisional":false,"low":0.9972,"high":1.0028,"live":1.0,"flags":"","damage":"none","added_rs_ohm":0.0,"superposition":1.0,"fixed_gamma":1.0,"two_diode":1.0,"error_compensation":1.0,"gamma_tracking":1.0,"average":1.0,"series_resistance":null,"series_resistance_scaled":null,"curve_mapping":1.0,"damage_fit":1.0,"superposition_600":1.0,"superposition_200":1.0,"superposed_pmax_w":11.2288,"gamma_pct_per_k":null,"rsh_ohm":335.558,"rs_div_ohm":0.0492696,"diode_i01_a":1.88176e-10,"diode_i02_a":1.53432e-6,"diode_n1":0.999656,"diode_n2":1.9993,"diode_rs_ohm":0.0239492,"diode_rsh_ohm":341.443,"diode_residual":0.00104448}');
CREATE TABLE events (
	id INTEGER NOT NULL, 
	campaign_id INTEGER NOT NULL, 
	time TEXT NOT NULL, 
	hours DOUBLE NOT NULL, 
	level TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	message TEXT NOT NULL, 
	action TEXT NOT NULL, 
	advice TEXT NOT NULL, 
	alert_due BOOLEAN NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(campaign_id) REFERENCES campaigns (id)
);
INSERT INTO "events" VALUES(1,1,'2026-12-31T05:26:45Z',0.00016,'info','started','Started by lab.','','',0);
INSERT INTO "events" VALUES(2,1,'2026-12-31T05:26:45Z',0.00025,'info','step','Step 1 of 3: measure at 25 °C','','',0);
INSERT INTO "events" VALUES(3,1,'2026-12-31T05:46:51Z',0.33509,'info','step','Step 2 of 3: stress for 10 min at 25 °C, -1000 V','','',0);
INSERT INTO "events" VALUES(4,1,'2026-12-31T06:02:10Z',0.59049,'info','step','Step 3 of 3: measure at 25 °C','','',0);
INSERT INTO "events" VALUES(5,1,'2026-12-31T06:07:16Z',0.6754,'info','completed','The campaign is complete.','Every output is measured off, and the modules are grounded.','',1);
INSERT INTO "events" VALUES(6,1,'2026-12-31T05:26:47Z',0.6754,'info','flash','lab added 1 flash result(s) from b.csv.','','',0);
INSERT INTO "events" VALUES(7,2,'2026-12-31T05:26:49Z',0.00016,'info','started','Started by lab.','','',0);
INSERT INTO "events" VALUES(8,2,'2026-12-31T05:26:49Z',0.00025,'info','step','Step 1 of 3: measure at 25 °C','','',0);
INSERT INTO "events" VALUES(9,2,'2026-12-31T05:46:55Z',0.33509,'info','step','Step 2 of 3: stress for 10 min at 25 °C, -1000 V','','',0);
INSERT INTO "events" VALUES(10,2,'2026-12-31T06:02:14Z',0.59049,'info','step','Step 3 of 3: measure at 25 °C','','',0);
INSERT INTO "events" VALUES(11,2,'2026-12-31T06:07:20Z',0.6754,'info','completed','The campaign is complete.','Every output is measured off, and the modules are grounded.','',1);
INSERT INTO "events" VALUES(12,3,'2026-12-31T05:27:38Z',0.00016,'info','started','Started by lab.','','',0);
INSERT INTO "events" VALUES(13,3,'2026-12-31T05:27:38Z',0.00025,'info','step','Step 1 of 3: measure at 25 °C','','',0);
INSERT INTO "events" VALUES(14,3,'2026-12-31T05:47:44Z',0.33509,'info','step','Step 2 of 3: stress for 10 min at 25 °C, -1000 V','','',0);
INSERT INTO "events" VALUES(15,3,'2026-12-31T06:03:03Z',0.59049,'info','step','Step 3 of 3: measure at 25 °C','','',0);
INSERT INTO "events" VALUES(16,3,'2026-12-31T06:08:06Z',0.6745,'alarm','relay-stuck','The source relay of slot 1 is closed although it was told to open.','Every output is measured off, and the modules are grounded.','Replace the relay, and then resume.',1);
CREATE TABLE flashes (
	id INTEGER NOT NULL, 
	campaign_id INTEGER NOT NULL, 
	module TEXT NOT NULL, 
	stage TEXT NOT NULL, 
	time TEXT, 
	stress_hours DOUBLE, 
	ladder INTEGER, 
	pmax_w DOUBLE NOT NULL, 
	isc_a DOUBLE, 
	voc_v DOUBLE, 
	imp_a DOUBLE, 
	vmp_v DOUBLE, 
	late BOOLEAN NOT NULL, who TEXT, added_at TEXT, file TEXT, reason TEXT, replaced_pmax_w DOUBLE, 
	PRIMARY KEY (id), 
	FOREIGN KEY(campaign_id) REFERENCES campaigns (id)
);
INSERT INTO "flashes" VALUES(1,1,'B','final','2026-12-31T05:26:47Z',NULL,NULL,9.0,NULL,NULL,NULL,NULL,0,'lab','2026-12-31T05:26:47Z','b.csv',NULL,NULL);
INSERT INTO "flashes" VALUES(2,2,'B','final','2026-12-31T05:26:47Z',NULL,NULL,9.0,NULL,NULL,NULL,NULL,0,'lab','2026-12-31T05:26:47Z','b.csv',NULL,NULL);
CREATE TABLE members (
	campaign_id INTEGER NOT NULL, 
	module TEXT NOT NULL, 
	serial TEXT, 
	design TEXT, 
	PRIMARY KEY (campaign_id, module), 
	FOREIGN KEY(campaign_id) REFERENCES campaigns (id)
);
INSERT INTO "members" VALUES(1,'A',NULL,NULL);
INSERT INTO "members" VALUES(1,'B',NULL,NULL);
INSERT INTO "members" VALUES(2,'A',NULL,NULL);
INSERT INTO "members" VALUES(2,'B',NULL,NULL);
INSERT INTO "members" VALUES(3,'A',NULL,NULL);
INSERT INTO "members" VALUES(3,'B',NULL,NULL);
CREATE TABLE notes (
	campaign_id INTEGER NOT NULL, 
	note INTEGER NOT NULL, 
	time TEXT NOT NULL, 
	who TEXT NOT NULL, 
	text TEXT NOT NULL, 
	module TEXT, 
	stress_hours DOUBLE NOT NULL, 
	file TEXT, 
	size_bytes INTEGER, 
	sha256 TEXT, 
	is_picture BOOLEAN NOT NULL, 
	content BLOB, 
	preview BLOB, 
	PRIMARY KEY (campaign_id, note), 
	FOREIGN KEY(campaign_id) REFERENCES campaigns (id)
);
CREATE TABLE readings (
	campaign_id INTEGER NOT NULL, 
	seq BIGINT NOT NULL, 
	time TEXT NOT NULL, 
	hours DOUBLE NOT NULL, 
	step INTEGER NOT NULL, 
	phase TEXT NOT NULL, 
	in_band BOOLEAN, 
	counting BOOLEAN NOT NULL, 
	air_c DOUBLE, 
	humidity_pct DOUBLE, 
	dew_point_c DOUBLE, 
	hv_on BOOLEAN, 
	bias_v DOUBLE, 
	module_min_c DOUBLE, 
	module_max_c DOUBLE, 
	leakage_max_a DOUBLE, 
	module_c JSON NOT NULL, 
	leakage_a JSON NOT NULL, setpoint_c DOUBLE, humidity_setpoint_pct DOUBLE, module_humidity_pct DOUBLE, raw_humidity_pct DOUBLE, raw_module_c JSON, irradiance_w_m2 DOUBLE, buses_v JSON, injection_a JSON, injection_v JSON, dark_voltage_v JSON, 
	PRIMARY KEY (campaign_id, seq), 
	FOREIGN KEY(campaign_id) REFERENCES campaigns (id)
);
INSERT INTO "readings" VALUES(1,4,'2026-12-31T05:26:45Z',0.00019,0,'starting',NULL,0,22.99,45.2,10.5,0,0.0,22.87,23.13,NULL,'[22.87,23.13]','[null,null]',NULL,NULL,45.2,45.2,'[22.67,22.93]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,6,'2026-12-31T05:26:45Z',0.00028,0,'settling',NULL,0,23.02,44.7,10.3,0,0.0,22.86,23.32,NULL,'[22.86,23.32]','[null,null]',23.0,NULL,44.7,44.7,'[22.66,23.54]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,7,'2026-12-31T05:27:46Z',0.01696,0,'settling',NULL,0,23.09,35.6,7.0,0,0.0,22.96,23.1,NULL,'[22.96,23.1]','[null,null]',NULL,NULL,35.6,35.6,'[23.03,22.97]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,8,'2026-12-31T05:28:46Z',0.03362,0,'settling',NULL,0,24.45,26.2,3.8,0,0.0,23.21,24.07,NULL,'[23.21,24.07]','[null,null]',25.0,NULL,26.2,26.2,'[23.34,24.33]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,9,'2026-12-31T05:29:45Z',0.05027,0,'settling',NULL,0,25.17,20.8,1.2,0,0.0,23.43,24.54,NULL,'[23.43,24.54]','[null,null]',25.0,NULL,20.8,20.8,'[23.51,24.73]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,10,'2026-12-31T05:30:46Z',0.06695,0,'settling',NULL,0,25.5,17.5,-0.9,0,0.0,23.91,25.2,NULL,'[23.91,25.2]','[null,null]',25.0,NULL,17.5,17.5,'[24.12,25.46]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,11,'2026-12-31T05:31:45Z',0.08361,0,'settling',NULL,0,25.64,15.6,-2.4,0,0.0,25.23,25.49,NULL,'[25.23,25.49]','[null,null]',25.0,NULL,15.6,15.6,'[25.59,25.46]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,12,'2026-12-31T05:32:45Z',0.10028,0,'settling',NULL,0,25.65,14.0,-3.8,0,0.0,24.85,25.71,NULL,'[24.85,25.71]','[null,null]',25.0,NULL,14.0,14.0,'[24.42,25.65]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,13,'2026-12-31T05:33:45Z',0.11694,0,'settling',NULL,0,25.6,12.6,-5.3,0,0.0,25.02,26.05,NULL,'[25.02,26.05]','[null,null]',25.0,NULL,12.6,12.6,'[24.98,26.07]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,14,'2026-12-31T05:34:45Z',0.13361,0,'settling',NULL,0,25.51,11.9,-6.1,0,0.0,25.23,26.07,NULL,'[25.23,26.07]','[null,null]',25.0,NULL,11.9,11.9,'[25.22,25.91]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,15,'2026-12-31T05:35:46Z',0.15028,0,'settling',NULL,0,25.3,11.4,-6.8,0,0.0,25.46,26.26,NULL,'[25.46,26.26]','[null,null]',25.0,NULL,11.4,11.4,'[25.46,26.23]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,16,'2026-12-31T05:36:45Z',0.16694,0,'settling',NULL,0,25.1,11.0,-7.5,0,0.0,25.54,26.3,NULL,'[25.54,26.3]','[null,null]',25.0,NULL,11.0,11.0,'[25.47,26.19]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,17,'2026-12-31T05:37:46Z',0.18362,0,'settling',NULL,0,24.88,10.9,-7.7,0,0.0,25.45,26.61,NULL,'[25.45,26.61]','[null,null]',NULL,NULL,10.5,10.9,'[25.29,26.68]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,18,'2026-12-31T05:38:45Z',0.20027,0,'settling',NULL,0,24.2,10.6,-8.6,0,0.0,25.41,26.1,NULL,'[25.41,26.1]','[null,null]',24.3,NULL,10.2,10.6,'[25.31,25.71]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,19,'2026-12-31T05:39:45Z',0.21694,0,'settling',NULL,0,23.87,10.8,-8.6,0,0.0,25.12,26.11,NULL,'[25.12,26.11]','[null,null]',24.3,NULL,10.4,10.8,'[24.91,26.09]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,20,'2026-12-31T05:40:46Z',0.23361,0,'settling',NULL,0,23.71,10.6,-9.0,0,0.0,25.42,25.72,NULL,'[25.42,25.72]','[null,null]',24.3,NULL,10.2,10.6,'[25.6,25.47]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,21,'2026-12-31T05:41:45Z',0.25027,0,'settling',NULL,0,23.65,10.2,-9.6,0,0.0,24.87,25.17,NULL,'[24.87,25.17]','[null,null]',24.3,NULL,9.8,10.2,'[24.51,24.89]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,22,'2026-12-31T05:42:45Z',0.26694,0,'settling',NULL,0,23.63,10.4,-9.3,0,0.0,24.76,25.17,NULL,'[24.76,25.17]','[null,null]',24.3,NULL,10.0,10.4,'[24.74,25.28]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,23,'2026-12-31T05:43:45Z',0.28361,0,'settling',NULL,0,23.63,10.2,-9.5,0,0.0,24.46,25.2,NULL,'[24.46,25.2]','[null,null]',24.3,NULL,9.8,10.2,'[24.34,25.3]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,24,'2026-12-31T05:44:45Z',0.30027,0,'settling',NULL,0,23.78,10.3,-9.3,0,0.0,24.57,24.88,NULL,'[24.57,24.88]','[null,null]',24.3,NULL,9.9,10.3,'[24.71,24.75]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,25,'2026-12-31T05:45:46Z',0.31695,0,'settling',NULL,0,23.86,10.0,-9.7,0,0.0,24.22,24.69,NULL,'[24.22,24.69]','[null,null]',24.3,NULL,9.5,10.0,'[24.07,24.67]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,26,'2026-12-31T05:46:45Z',0.33361,0,'settling',NULL,0,23.98,10.3,-9.2,0,0.0,24.32,24.81,NULL,'[24.32,24.81]','[null,null]',24.3,NULL,9.8,10.3,'[24.46,24.97]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,33,'2026-12-31T05:46:51Z',0.33512,1,'settling',NULL,0,24.05,9.8,-9.8,0,0.0,24.31,24.78,NULL,'[24.31,24.78]','[null,null]',24.3,NULL,9.4,9.8,'[24.36,24.56]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,34,'2026-12-31T05:47:51Z',0.35178,1,'settling',NULL,0,24.23,9.9,-9.5,0,0.0,23.99,25.32,NULL,'[23.99,25.32]','[null,null]',24.3,NULL,9.5,9.9,'[23.86,25.69]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,35,'2026-12-31T05:48:51Z',0.36845,1,'settling',NULL,0,24.49,10.0,-9.1,0,0.0,24.37,25.57,NULL,'[24.37,25.57]','[null,null]',24.3,NULL,9.6,10.0,'[24.68,25.69]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,36,'2026-12-31T05:49:51Z',0.38512,1,'settling',NULL,0,24.61,9.7,-9.4,0,0.0,24.29,25.5,NULL,'[24.29,25.5]','[null,null]',24.3,NULL,9.3,9.7,'[24.25,25.39]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,37,'2026-12-31T05:50:51Z',0.40178,1,'settling',NULL,0,24.8,9.9,-9.0,0,0.0,24.66,25.58,NULL,'[24.66,25.58]','[null,null]',24.3,NULL,9.5,9.9,'[24.9,25.59]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,38,'2026-12-31T05:51:51Z',0.41845,1,'settling',NULL,0,24.91,10.1,-8.8,0,0.0,24.69,25.74,NULL,'[24.69,25.74]','[null,null]',24.3,NULL,9.6,10.1,'[24.67,25.79]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,40,'2026-12-31T05:52:02Z',0.4216,1,'settling',1,1,24.88,10.0,-8.9,1,-1000.0,24.66,25.74,6.0e-10,'[24.66,25.74]','[6e-10,3e-10]',24.3,NULL,9.5,10.0,'[24.43,25.66]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,41,'2026-12-31T05:52:02Z',0.42164,1,'stressing',1,1,24.92,10.0,-8.8,1,-1000.0,24.78,25.74,6.0e-10,'[24.78,25.74]','[6e-10,3e-10]',24.3,NULL,9.6,10.0,'[25.54,25.6]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,42,'2026-12-31T05:53:02Z',0.43831,1,'stressing',1,1,25.0,10.3,-8.4,1,-1000.0,24.94,25.9,6.0e-10,'[24.94,25.9]','[6e-10,3e-10]',24.3,NULL,9.9,10.3,'[25.01,25.95]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,43,'2026-12-31T05:54:02Z',0.45497,1,'stressing',1,1,24.98,9.8,-9.1,1,-1000.0,25.42,25.83,6.0e-10,'[25.42,25.83]','[6e-10,3e-10]',24.3,NULL,9.4,9.8,'[25.66,25.72]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,44,'2026-12-31T05:55:02Z',0.47164,1,'stressing',1,1,24.89,10.0,-8.9,1,-1000.0,25.17,25.88,6.0e-10,'[25.17,25.88]','[6e-10,3e-10]',24.3,NULL,9.6,10.0,'[24.91,25.88]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,45,'2026-12-31T05:56:02Z',0.48831,1,'stressing',1,1,24.8,9.8,-9.2,1,-1000.0,25.36,25.86,6.0e-10,'[25.36,25.86]','[6e-10,3e-10]',24.3,NULL,9.4,9.8,'[25.43,25.82]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,46,'2026-12-31T05:57:02Z',0.50497,1,'stressing',1,1,24.66,10.2,-8.8,1,-1000.0,25.25,25.54,6.0e-10,'[25.25,25.54]','[6e-10,3e-10]',24.3,NULL,9.8,10.2,'[25.12,25.33]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,47,'2026-12-31T05:58:02Z',0.52165,1,'stressing',1,1,24.47,10.1,-9.0,1,-1000.0,25.23,25.58,6.0e-10,'[25.23,25.58]','[6e-10,3e-10]',24.3,NULL,9.7,10.1,'[25.2,25.64]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,48,'2026-12-31T05:59:02Z',0.53831,1,'stressing',1,1,24.26,9.9,-9.5,1,-1000.0,24.86,25.93,6.0e-10,'[24.86,25.93]','[6e-10,3e-10]',24.3,NULL,9.5,9.9,'[24.62,26.14]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,49,'2026-12-31T06:00:02Z',0.55497,1,'stressing',1,1,24.06,10.0,-9.5,1,-1000.0,24.78,25.7,6.0e-10,'[24.78,25.7]','[6e-10,3e-10]',24.3,NULL,9.6,10.0,'[24.77,25.54]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,50,'2026-12-31T06:01:02Z',0.57164,1,'stressing',1,1,23.88,9.9,-9.7,1,-1000.0,24.72,25.25,6.0e-10,'[24.72,25.25]','[6e-10,3e-10]',24.3,NULL,9.5,9.9,'[24.72,24.98]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,51,'2026-12-31T06:02:02Z',0.58831,1,'stressing',1,1,23.73,10.0,-9.8,1,-1000.0,24.55,25.07,6.0e-10,'[24.55,25.07]','[6e-10,3e-10]',24.3,NULL,9.6,10.0,'[24.49,25.03]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,52,'2026-12-31T06:02:10Z',0.59049,1,'stressing',NULL,0,23.81,10.2,-9.5,0,-6.0,24.47,25.07,NULL,'[24.47,25.07]','[null,null]',24.3,NULL,9.7,10.2,'[24.01,25.27]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,54,'2026-12-31T06:02:10Z',0.59052,2,'settling',NULL,0,23.72,10.0,-9.8,0,-2.0,24.47,25.08,NULL,'[24.47,25.08]','[null,null]',24.3,NULL,9.6,10.0,'[24.56,25.67]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,55,'2026-12-31T06:03:10Z',0.60718,2,'settling',NULL,0,23.7,9.8,-10.1,0,0.0,24.4,24.85,NULL,'[24.4,24.85]','[null,null]',24.3,NULL,9.4,9.8,'[24.43,24.79]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,56,'2026-12-31T06:04:10Z',0.62385,2,'settling',NULL,0,23.64,9.7,-10.1,0,0.0,24.49,25.27,NULL,'[24.49,25.27]','[null,null]',24.3,NULL,9.3,9.7,'[24.6,25.6]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,57,'2026-12-31T06:05:10Z',0.64052,2,'settling',NULL,0,23.65,10.1,-9.7,0,0.0,24.42,24.73,NULL,'[24.42,24.73]','[null,null]',24.3,NULL,9.7,10.1,'[24.42,24.42]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,58,'2026-12-31T06:06:10Z',0.65719,2,'settling',NULL,0,23.75,10.1,-9.6,0,0.0,24.29,25.19,NULL,'[24.29,25.19]','[null,null]',24.3,NULL,9.7,10.1,'[24.24,25.54]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,59,'2026-12-31T06:07:10Z',0.67385,2,'settling',NULL,0,23.87,9.9,-9.8,0,0.0,24.43,25.07,NULL,'[24.43,25.07]','[null,null]',24.3,NULL,9.5,9.9,'[24.56,24.99]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(1,65,'2026-12-31T06:07:16Z',0.6754,3,'safe',NULL,0,23.9,9.8,-9.9,0,0.0,24.43,25.02,NULL,'[24.43,25.02]','[null,null]',NULL,NULL,9.4,9.8,'[24.41,24.59]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,4,'2026-12-31T05:26:49Z',0.00019,0,'starting',NULL,0,22.99,45.2,10.5,0,0.0,22.87,23.13,NULL,'[22.87,23.13]','[null,null]',NULL,NULL,45.2,45.2,'[22.67,22.93]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,6,'2026-12-31T05:26:49Z',0.00028,0,'settling',NULL,0,23.02,44.7,10.3,0,0.0,22.86,23.32,NULL,'[22.86,23.32]','[null,null]',23.0,NULL,44.7,44.7,'[22.66,23.54]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,7,'2026-12-31T05:27:50Z',0.01696,0,'settling',NULL,0,23.09,35.6,7.0,0,0.0,22.96,23.1,NULL,'[22.96,23.1]','[null,null]',NULL,NULL,35.6,35.6,'[23.03,22.97]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,8,'2026-12-31T05:28:50Z',0.03362,0,'settling',NULL,0,24.45,26.2,3.8,0,0.0,23.21,24.07,NULL,'[23.21,24.07]','[null,null]',25.0,NULL,26.2,26.2,'[23.34,24.33]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,9,'2026-12-31T05:29:49Z',0.05027,0,'settling',NULL,0,25.17,20.8,1.2,0,0.0,23.43,24.54,NULL,'[23.43,24.54]','[null,null]',25.0,NULL,20.8,20.8,'[23.51,24.73]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,10,'2026-12-31T05:30:50Z',0.06695,0,'settling',NULL,0,25.5,17.5,-0.9,0,0.0,23.91,25.2,NULL,'[23.91,25.2]','[null,null]',25.0,NULL,17.5,17.5,'[24.12,25.46]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,11,'2026-12-31T05:31:49Z',0.08361,0,'settling',NULL,0,25.64,15.6,-2.4,0,0.0,25.23,25.49,NULL,'[25.23,25.49]','[null,null]',25.0,NULL,15.6,15.6,'[25.59,25.46]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,12,'2026-12-31T05:32:49Z',0.10028,0,'settling',NULL,0,25.65,14.0,-3.8,0,0.0,24.85,25.71,NULL,'[24.85,25.71]','[null,null]',25.0,NULL,14.0,14.0,'[24.42,25.65]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,13,'2026-12-31T05:33:49Z',0.11694,0,'settling',NULL,0,25.6,12.6,-5.3,0,0.0,25.02,26.05,NULL,'[25.02,26.05]','[null,null]',25.0,NULL,12.6,12.6,'[24.98,26.07]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,14,'2026-12-31T05:34:49Z',0.13361,0,'settling',NULL,0,25.51,11.9,-6.1,0,0.0,25.23,26.07,NULL,'[25.23,26.07]','[null,null]',25.0,NULL,11.9,11.9,'[25.22,25.91]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,15,'2026-12-31T05:35:50Z',0.15028,0,'settling',NULL,0,25.3,11.4,-6.8,0,0.0,25.46,26.26,NULL,'[25.46,26.26]','[null,null]',25.0,NULL,11.4,11.4,'[25.46,26.23]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,16,'2026-12-31T05:36:49Z',0.16694,0,'settling',NULL,0,25.1,11.0,-7.5,0,0.0,25.54,26.3,NULL,'[25.54,26.3]','[null,null]',25.0,NULL,11.0,11.0,'[25.47,26.19]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,17,'2026-12-31T05:37:50Z',0.18362,0,'settling',NULL,0,24.88,10.9,-7.7,0,0.0,25.45,26.61,NULL,'[25.45,26.61]','[null,null]',NULL,NULL,10.5,10.9,'[25.29,26.68]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,18,'2026-12-31T05:38:49Z',0.20027,0,'settling',NULL,0,24.2,10.6,-8.6,0,0.0,25.41,26.1,NULL,'[25.41,26.1]','[null,null]',24.3,NULL,10.2,10.6,'[25.31,25.71]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,19,'2026-12-31T05:39:49Z',0.21694,0,'settling',NULL,0,23.87,10.8,-8.6,0,0.0,25.12,26.11,NULL,'[25.12,26.11]','[null,null]',24.3,NULL,10.4,10.8,'[24.91,26.09]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,20,'2026-12-31T05:40:50Z',0.23361,0,'settling',NULL,0,23.71,10.6,-9.0,0,0.0,25.42,25.72,NULL,'[25.42,25.72]','[null,null]',24.3,NULL,10.2,10.6,'[25.6,25.47]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,21,'2026-12-31T05:41:49Z',0.25027,0,'settling',NULL,0,23.65,10.2,-9.6,0,0.0,24.87,25.17,NULL,'[24.87,25.17]','[null,null]',24.3,NULL,9.8,10.2,'[24.51,24.89]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,22,'2026-12-31T05:42:49Z',0.26694,0,'settling',NULL,0,23.63,10.4,-9.3,0,0.0,24.76,25.17,NULL,'[24.76,25.17]','[null,null]',24.3,NULL,10.0,10.4,'[24.74,25.28]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,23,'2026-12-31T05:43:49Z',0.28361,0,'settling',NULL,0,23.63,10.2,-9.5,0,0.0,24.46,25.2,NULL,'[24.46,25.2]','[null,null]',24.3,NULL,9.8,10.2,'[24.34,25.3]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,24,'2026-12-31T05:44:49Z',0.30027,0,'settling',NULL,0,23.78,10.3,-9.3,0,0.0,24.57,24.88,NULL,'[24.57,24.88]','[null,null]',24.3,NULL,9.9,10.3,'[24.71,24.75]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,25,'2026-12-31T05:45:50Z',0.31695,0,'settling',NULL,0,23.86,10.0,-9.7,0,0.0,24.22,24.69,NULL,'[24.22,24.69]','[null,null]',24.3,NULL,9.5,10.0,'[24.07,24.67]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,26,'2026-12-31T05:46:49Z',0.33361,0,'settling',NULL,0,23.98,10.3,-9.2,0,0.0,24.32,24.81,NULL,'[24.32,24.81]','[null,null]',24.3,NULL,9.8,10.3,'[24.46,24.97]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,33,'2026-12-31T05:46:55Z',0.33512,1,'settling',NULL,0,24.05,9.8,-9.8,0,0.0,24.31,24.78,NULL,'[24.31,24.78]','[null,null]',24.3,NULL,9.4,9.8,'[24.36,24.56]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,34,'2026-12-31T05:47:55Z',0.35178,1,'settling',NULL,0,24.23,9.9,-9.5,0,0.0,23.99,25.32,NULL,'[23.99,25.32]','[null,null]',24.3,NULL,9.5,9.9,'[23.86,25.69]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,35,'2026-12-31T05:48:55Z',0.36845,1,'settling',NULL,0,24.49,10.0,-9.1,0,0.0,24.37,25.57,NULL,'[24.37,25.57]','[null,null]',24.3,NULL,9.6,10.0,'[24.68,25.69]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,36,'2026-12-31T05:49:55Z',0.38512,1,'settling',NULL,0,24.61,9.7,-9.4,0,0.0,24.29,25.5,NULL,'[24.29,25.5]','[null,null]',24.3,NULL,9.3,9.7,'[24.25,25.39]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,37,'2026-12-31T05:50:55Z',0.40178,1,'settling',NULL,0,24.8,9.9,-9.0,0,0.0,24.66,25.58,NULL,'[24.66,25.58]','[null,null]',24.3,NULL,9.5,9.9,'[24.9,25.59]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,38,'2026-12-31T05:51:55Z',0.41845,1,'settling',NULL,0,24.91,10.1,-8.8,0,0.0,24.69,25.74,NULL,'[24.69,25.74]','[null,null]',24.3,NULL,9.6,10.1,'[24.67,25.79]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,40,'2026-12-31T05:52:06Z',0.4216,1,'settling',1,1,24.88,10.0,-8.9,1,-1000.0,24.66,25.74,6.0e-10,'[24.66,25.74]','[6e-10,3e-10]',24.3,NULL,9.5,10.0,'[24.43,25.66]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,41,'2026-12-31T05:52:06Z',0.42164,1,'stressing',1,1,24.92,10.0,-8.8,1,-1000.0,24.78,25.74,6.0e-10,'[24.78,25.74]','[6e-10,3e-10]',24.3,NULL,9.6,10.0,'[25.54,25.6]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,42,'2026-12-31T05:53:06Z',0.43831,1,'stressing',1,1,25.0,10.3,-8.4,1,-1000.0,24.94,25.9,6.0e-10,'[24.94,25.9]','[6e-10,3e-10]',24.3,NULL,9.9,10.3,'[25.01,25.95]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,43,'2026-12-31T05:54:06Z',0.45497,1,'stressing',1,1,24.98,9.8,-9.1,1,-1000.0,25.42,25.83,6.0e-10,'[25.42,25.83]','[6e-10,3e-10]',24.3,NULL,9.4,9.8,'[25.66,25.72]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,44,'2026-12-31T05:55:06Z',0.47164,1,'stressing',1,1,24.89,10.0,-8.9,1,-1000.0,25.17,25.88,6.0e-10,'[25.17,25.88]','[6e-10,3e-10]',24.3,NULL,9.6,10.0,'[24.91,25.88]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,45,'2026-12-31T05:56:06Z',0.48831,1,'stressing',1,1,24.8,9.8,-9.2,1,-1000.0,25.36,25.86,6.0e-10,'[25.36,25.86]','[6e-10,3e-10]',24.3,NULL,9.4,9.8,'[25.43,25.82]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,46,'2026-12-31T05:57:06Z',0.50497,1,'stressing',1,1,24.66,10.2,-8.8,1,-1000.0,25.25,25.54,6.0e-10,'[25.25,25.54]','[6e-10,3e-10]',24.3,NULL,9.8,10.2,'[25.12,25.33]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,47,'2026-12-31T05:58:06Z',0.52165,1,'stressing',1,1,24.47,10.1,-9.0,1,-1000.0,25.23,25.58,6.0e-10,'[25.23,25.58]','[6e-10,3e-10]',24.3,NULL,9.7,10.1,'[25.2,25.64]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,48,'2026-12-31T05:59:06Z',0.53831,1,'stressing',1,1,24.26,9.9,-9.5,1,-1000.0,24.86,25.93,6.0e-10,'[24.86,25.93]','[6e-10,3e-10]',24.3,NULL,9.5,9.9,'[24.62,26.14]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,49,'2026-12-31T06:00:06Z',0.55497,1,'stressing',1,1,24.06,10.0,-9.5,1,-1000.0,24.78,25.7,6.0e-10,'[24.78,25.7]','[6e-10,3e-10]',24.3,NULL,9.6,10.0,'[24.77,25.54]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,50,'2026-12-31T06:01:06Z',0.57164,1,'stressing',1,1,23.88,9.9,-9.7,1,-1000.0,24.72,25.25,6.0e-10,'[24.72,25.25]','[6e-10,3e-10]',24.3,NULL,9.5,9.9,'[24.72,24.98]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,51,'2026-12-31T06:02:06Z',0.58831,1,'stressing',1,1,23.73,10.0,-9.8,1,-1000.0,24.55,25.07,6.0e-10,'[24.55,25.07]','[6e-10,3e-10]',24.3,NULL,9.6,10.0,'[24.49,25.03]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,52,'2026-12-31T06:02:14Z',0.59049,1,'stressing',NULL,0,23.81,10.2,-9.5,0,-6.0,24.47,25.07,NULL,'[24.47,25.07]','[null,null]',24.3,NULL,9.7,10.2,'[24.01,25.27]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,54,'2026-12-31T06:02:14Z',0.59052,2,'settling',NULL,0,23.72,10.0,-9.8,0,-2.0,24.47,25.08,NULL,'[24.47,25.08]','[null,null]',24.3,NULL,9.6,10.0,'[24.56,25.67]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,55,'2026-12-31T06:03:14Z',0.60718,2,'settling',NULL,0,23.7,9.8,-10.1,0,0.0,24.4,24.85,NULL,'[24.4,24.85]','[null,null]',24.3,NULL,9.4,9.8,'[24.43,24.79]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,56,'2026-12-31T06:04:14Z',0.62385,2,'settling',NULL,0,23.64,9.7,-10.1,0,0.0,24.49,25.27,NULL,'[24.49,25.27]','[null,null]',24.3,NULL,9.3,9.7,'[24.6,25.6]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,57,'2026-12-31T06:05:14Z',0.64052,2,'settling',NULL,0,23.65,10.1,-9.7,0,0.0,24.42,24.73,NULL,'[24.42,24.73]','[null,null]',24.3,NULL,9.7,10.1,'[24.42,24.42]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,58,'2026-12-31T06:06:14Z',0.65719,2,'settling',NULL,0,23.75,10.1,-9.6,0,0.0,24.29,25.19,NULL,'[24.29,25.19]','[null,null]',24.3,NULL,9.7,10.1,'[24.24,25.54]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,59,'2026-12-31T06:07:14Z',0.67385,2,'settling',NULL,0,23.87,9.9,-9.8,0,0.0,24.43,25.07,NULL,'[24.43,25.07]','[null,null]',24.3,NULL,9.5,9.9,'[24.56,24.99]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(2,65,'2026-12-31T06:07:20Z',0.6754,3,'safe',NULL,0,23.9,9.8,-9.9,0,0.0,24.43,25.02,NULL,'[24.43,25.02]','[null,null]',NULL,NULL,9.4,9.8,'[24.41,24.59]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,4,'2026-12-31T05:27:38Z',0.00019,0,'starting',NULL,0,22.99,45.2,10.5,0,0.0,22.87,23.13,NULL,'[22.87,23.13]','[null,null]',NULL,NULL,45.2,45.2,'[22.67,22.93]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,6,'2026-12-31T05:27:38Z',0.00028,0,'settling',NULL,0,23.02,44.7,10.3,0,0.0,22.86,23.32,NULL,'[22.86,23.32]','[null,null]',23.0,NULL,44.7,44.7,'[22.66,23.54]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,7,'2026-12-31T05:28:39Z',0.01696,0,'settling',NULL,0,23.09,35.6,7.0,0,0.0,22.96,23.1,NULL,'[22.96,23.1]','[null,null]',NULL,NULL,35.6,35.6,'[23.03,22.97]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,8,'2026-12-31T05:29:39Z',0.03362,0,'settling',NULL,0,24.45,26.2,3.8,0,0.0,23.21,24.07,NULL,'[23.21,24.07]','[null,null]',25.0,NULL,26.2,26.2,'[23.34,24.33]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,9,'2026-12-31T05:30:38Z',0.05027,0,'settling',NULL,0,25.17,20.8,1.2,0,0.0,23.43,24.54,NULL,'[23.43,24.54]','[null,null]',25.0,NULL,20.8,20.8,'[23.51,24.73]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,10,'2026-12-31T05:31:39Z',0.06695,0,'settling',NULL,0,25.5,17.5,-0.9,0,0.0,23.91,25.2,NULL,'[23.91,25.2]','[null,null]',25.0,NULL,17.5,17.5,'[24.12,25.46]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,11,'2026-12-31T05:32:38Z',0.08361,0,'settling',NULL,0,25.64,15.6,-2.4,0,0.0,25.23,25.49,NULL,'[25.23,25.49]','[null,null]',25.0,NULL,15.6,15.6,'[25.59,25.46]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,12,'2026-12-31T05:33:38Z',0.10028,0,'settling',NULL,0,25.65,14.0,-3.8,0,0.0,24.85,25.71,NULL,'[24.85,25.71]','[null,null]',25.0,NULL,14.0,14.0,'[24.42,25.65]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,13,'2026-12-31T05:34:38Z',0.11694,0,'settling',NULL,0,25.6,12.6,-5.3,0,0.0,25.02,26.05,NULL,'[25.02,26.05]','[null,null]',25.0,NULL,12.6,12.6,'[24.98,26.07]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,14,'2026-12-31T05:35:38Z',0.13361,0,'settling',NULL,0,25.51,11.9,-6.1,0,0.0,25.23,26.07,NULL,'[25.23,26.07]','[null,null]',25.0,NULL,11.9,11.9,'[25.22,25.91]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,15,'2026-12-31T05:36:39Z',0.15028,0,'settling',NULL,0,25.3,11.4,-6.8,0,0.0,25.46,26.26,NULL,'[25.46,26.26]','[null,null]',25.0,NULL,11.4,11.4,'[25.46,26.23]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,16,'2026-12-31T05:37:38Z',0.16694,0,'settling',NULL,0,25.1,11.0,-7.5,0,0.0,25.54,26.3,NULL,'[25.54,26.3]','[null,null]',25.0,NULL,11.0,11.0,'[25.47,26.19]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,17,'2026-12-31T05:38:39Z',0.18362,0,'settling',NULL,0,24.88,10.9,-7.7,0,0.0,25.45,26.61,NULL,'[25.45,26.61]','[null,null]',NULL,NULL,10.5,10.9,'[25.29,26.68]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,18,'2026-12-31T05:39:38Z',0.20027,0,'settling',NULL,0,24.2,10.6,-8.6,0,0.0,25.41,26.1,NULL,'[25.41,26.1]','[null,null]',24.3,NULL,10.2,10.6,'[25.31,25.71]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,19,'2026-12-31T05:40:38Z',0.21694,0,'settling',NULL,0,23.87,10.8,-8.6,0,0.0,25.12,26.11,NULL,'[25.12,26.11]','[null,null]',24.3,NULL,10.4,10.8,'[24.91,26.09]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,20,'2026-12-31T05:41:39Z',0.23361,0,'settling',NULL,0,23.71,10.6,-9.0,0,0.0,25.42,25.72,NULL,'[25.42,25.72]','[null,null]',24.3,NULL,10.2,10.6,'[25.6,25.47]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,21,'2026-12-31T05:42:38Z',0.25027,0,'settling',NULL,0,23.65,10.2,-9.6,0,0.0,24.87,25.17,NULL,'[24.87,25.17]','[null,null]',24.3,NULL,9.8,10.2,'[24.51,24.89]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,22,'2026-12-31T05:43:38Z',0.26694,0,'settling',NULL,0,23.63,10.4,-9.3,0,0.0,24.76,25.17,NULL,'[24.76,25.17]','[null,null]',24.3,NULL,10.0,10.4,'[24.74,25.28]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,23,'2026-12-31T05:44:38Z',0.28361,0,'settling',NULL,0,23.63,10.2,-9.5,0,0.0,24.46,25.2,NULL,'[24.46,25.2]','[null,null]',24.3,NULL,9.8,10.2,'[24.34,25.3]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,24,'2026-12-31T05:45:38Z',0.30027,0,'settling',NULL,0,23.78,10.3,-9.3,0,0.0,24.57,24.88,NULL,'[24.57,24.88]','[null,null]',24.3,NULL,9.9,10.3,'[24.71,24.75]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,25,'2026-12-31T05:46:39Z',0.31695,0,'settling',NULL,0,23.86,10.0,-9.7,0,0.0,24.22,24.69,NULL,'[24.22,24.69]','[null,null]',24.3,NULL,9.5,10.0,'[24.07,24.67]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,26,'2026-12-31T05:47:38Z',0.33361,0,'settling',NULL,0,23.98,10.3,-9.2,0,0.0,24.32,24.81,NULL,'[24.32,24.81]','[null,null]',24.3,NULL,9.8,10.3,'[24.46,24.97]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,33,'2026-12-31T05:47:44Z',0.33512,1,'settling',NULL,0,24.05,9.8,-9.8,0,0.0,24.31,24.78,NULL,'[24.31,24.78]','[null,null]',24.3,NULL,9.4,9.8,'[24.36,24.56]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,34,'2026-12-31T05:48:44Z',0.35178,1,'settling',NULL,0,24.23,9.9,-9.5,0,0.0,23.99,25.32,NULL,'[23.99,25.32]','[null,null]',24.3,NULL,9.5,9.9,'[23.86,25.69]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,35,'2026-12-31T05:49:44Z',0.36845,1,'settling',NULL,0,24.49,10.0,-9.1,0,0.0,24.37,25.57,NULL,'[24.37,25.57]','[null,null]',24.3,NULL,9.6,10.0,'[24.68,25.69]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,36,'2026-12-31T05:50:44Z',0.38512,1,'settling',NULL,0,24.61,9.7,-9.4,0,0.0,24.29,25.5,NULL,'[24.29,25.5]','[null,null]',24.3,NULL,9.3,9.7,'[24.25,25.39]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,37,'2026-12-31T05:51:44Z',0.40178,1,'settling',NULL,0,24.8,9.9,-9.0,0,0.0,24.66,25.58,NULL,'[24.66,25.58]','[null,null]',24.3,NULL,9.5,9.9,'[24.9,25.59]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,38,'2026-12-31T05:52:44Z',0.41845,1,'settling',NULL,0,24.91,10.1,-8.8,0,0.0,24.69,25.74,NULL,'[24.69,25.74]','[null,null]',24.3,NULL,9.6,10.1,'[24.67,25.79]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,40,'2026-12-31T05:52:55Z',0.4216,1,'settling',1,1,24.88,10.0,-8.9,1,-1000.0,24.66,25.74,6.0e-10,'[24.66,25.74]','[6e-10,3e-10]',24.3,NULL,9.5,10.0,'[24.43,25.66]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,41,'2026-12-31T05:52:55Z',0.42164,1,'stressing',1,1,24.92,10.0,-8.8,1,-1000.0,24.78,25.74,6.0e-10,'[24.78,25.74]','[6e-10,3e-10]',24.3,NULL,9.6,10.0,'[25.54,25.6]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,42,'2026-12-31T05:53:55Z',0.43831,1,'stressing',1,1,25.0,10.3,-8.4,1,-1000.0,24.94,25.9,6.0e-10,'[24.94,25.9]','[6e-10,3e-10]',24.3,NULL,9.9,10.3,'[25.01,25.95]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,43,'2026-12-31T05:54:55Z',0.45497,1,'stressing',1,1,24.98,9.8,-9.1,1,-1000.0,25.42,25.83,6.0e-10,'[25.42,25.83]','[6e-10,3e-10]',24.3,NULL,9.4,9.8,'[25.66,25.72]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,44,'2026-12-31T05:55:55Z',0.47164,1,'stressing',1,1,24.89,10.0,-8.9,1,-1000.0,25.17,25.88,6.0e-10,'[25.17,25.88]','[6e-10,3e-10]',24.3,NULL,9.6,10.0,'[24.91,25.88]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,45,'2026-12-31T05:56:55Z',0.48831,1,'stressing',1,1,24.8,9.8,-9.2,1,-1000.0,25.36,25.86,6.0e-10,'[25.36,25.86]','[6e-10,3e-10]',24.3,NULL,9.4,9.8,'[25.43,25.82]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,46,'2026-12-31T05:57:55Z',0.50497,1,'stressing',1,1,24.66,10.2,-8.8,1,-1000.0,25.25,25.54,6.0e-10,'[25.25,25.54]','[6e-10,3e-10]',24.3,NULL,9.8,10.2,'[25.12,25.33]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,47,'2026-12-31T05:58:55Z',0.52165,1,'stressing',1,1,24.47,10.1,-9.0,1,-1000.0,25.23,25.58,6.0e-10,'[25.23,25.58]','[6e-10,3e-10]',24.3,NULL,9.7,10.1,'[25.2,25.64]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,48,'2026-12-31T05:59:55Z',0.53831,1,'stressing',1,1,24.26,9.9,-9.5,1,-1000.0,24.86,25.93,6.0e-10,'[24.86,25.93]','[6e-10,3e-10]',24.3,NULL,9.5,9.9,'[24.62,26.14]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,49,'2026-12-31T06:00:55Z',0.55497,1,'stressing',1,1,24.06,10.0,-9.5,1,-1000.0,24.78,25.7,6.0e-10,'[24.78,25.7]','[6e-10,3e-10]',24.3,NULL,9.6,10.0,'[24.77,25.54]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,50,'2026-12-31T06:01:55Z',0.57164,1,'stressing',1,1,23.88,9.9,-9.7,1,-1000.0,24.72,25.25,6.0e-10,'[24.72,25.25]','[6e-10,3e-10]',24.3,NULL,9.5,9.9,'[24.72,24.98]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,51,'2026-12-31T06:02:55Z',0.58831,1,'stressing',1,1,23.73,10.0,-9.8,1,-1000.0,24.55,25.07,6.0e-10,'[24.55,25.07]','[6e-10,3e-10]',24.3,NULL,9.6,10.0,'[24.49,25.03]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,52,'2026-12-31T06:03:03Z',0.59049,1,'stressing',NULL,0,23.81,10.2,-9.5,0,-6.0,24.47,25.07,NULL,'[24.47,25.07]','[null,null]',24.3,NULL,9.7,10.2,'[24.01,25.27]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,54,'2026-12-31T06:03:03Z',0.59052,2,'settling',NULL,0,23.72,10.0,-9.8,0,-2.0,24.47,25.08,NULL,'[24.47,25.08]','[null,null]',24.3,NULL,9.6,10.0,'[24.56,25.67]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,55,'2026-12-31T06:04:03Z',0.60718,2,'settling',NULL,0,23.7,9.8,-10.1,0,0.0,24.4,24.85,NULL,'[24.4,24.85]','[null,null]',24.3,NULL,9.4,9.8,'[24.43,24.79]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,56,'2026-12-31T06:05:03Z',0.62385,2,'settling',NULL,0,23.64,9.7,-10.1,0,0.0,24.49,25.27,NULL,'[24.49,25.27]','[null,null]',24.3,NULL,9.3,9.7,'[24.6,25.6]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,57,'2026-12-31T06:06:03Z',0.64052,2,'settling',NULL,0,23.65,10.1,-9.7,0,0.0,24.42,24.73,NULL,'[24.42,24.73]','[null,null]',24.3,NULL,9.7,10.1,'[24.42,24.42]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,58,'2026-12-31T06:07:03Z',0.65719,2,'settling',NULL,0,23.75,10.1,-9.6,0,0.0,24.29,25.19,NULL,'[24.29,25.19]','[null,null]',24.3,NULL,9.7,10.1,'[24.24,25.54]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,59,'2026-12-31T06:08:03Z',0.67385,2,'settling',NULL,0,23.87,9.9,-9.8,0,0.0,24.43,25.07,NULL,'[24.43,25.07]','[null,null]',24.3,NULL,9.5,9.9,'[24.56,24.99]',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "readings" VALUES(3,60,'2026-12-31T06:08:06Z',0.6745,2,'safe',NULL,0,23.9,10.0,-9.7,0,0.0,24.43,25.04,NULL,'[24.43,25.04]','[null,null]',NULL,NULL,9.5,10.0,'[24.36,24.45]',NULL,NULL,NULL,NULL,NULL);
CREATE TABLE reports (
	campaign_id INTEGER NOT NULL, 
	revision INTEGER NOT NULL, 
	number TEXT NOT NULL, 
	digest TEXT NOT NULL, 
	time TEXT NOT NULL, 
	who TEXT NOT NULL, 
	reason TEXT, 
	PRIMARY KEY (campaign_id, revision), 
	FOREIGN KEY(campaign_id) REFERENCES campaigns (id)
);
CREATE TABLE requests (
	id INTEGER NOT NULL, 
	campaign_id INTEGER NOT NULL, 
	kind TEXT NOT NULL, 
	who TEXT NOT NULL, wait INTEGER, uid TEXT DEFAULT '' NOT NULL, 
	PRIMARY KEY (id), 
	FOREIGN KEY(campaign_id) REFERENCES campaigns (id)
);
CREATE TABLE sessions (
	digest TEXT NOT NULL, 
	token_digest TEXT NOT NULL, 
	expires_at TEXT NOT NULL, 
	PRIMARY KEY (digest)
);
CREATE TABLE simulations (
	campaign_id INTEGER NOT NULL, 
	twin JSON, 
	world JSON, 
	truth JSON, 
	PRIMARY KEY (campaign_id), 
	FOREIGN KEY(campaign_id) REFERENCES campaigns (id)
);
INSERT INTO "simulations" VALUES(1,'{"modules":[{"name":"A","slot":1,"cells":4,"isc_a":5.5,"voc_v":null,"pmax_w":10.4,"alpha_pct_per_k":0.05,"design":"","control":false,"pid_loss":null,"pid_hours":96.0,"corrosion_loss":null,"polarisation_loss":0.0,"polarising_sign":-1,"letid_loss":0.0,"dead_area":0.0,"half_cut":false,"drawn_with":null,"ageing":[],"polarity":0},{"name":"B","slot":2,"cells":4,"isc_a":5.5,"voc_v":null,"pmax_w":10.4,"alpha_pct_per_k":0.05,"design":"","control":false,"pid_loss":null,"pid_hours":96.0,"corrosion_loss":null,"polarisation_loss":0.0,"polarising_sign":-1,"letid_loss":0.0,"dead_area":0.0,"half_cut":false,"drawn_with":null,"ageing":[],"polarity":0}],"seed":0,"speed":null,"faults":[],"plays_operator":true,"world":"ordinary"}','{"epoch":1798694805.0,"now_s":2431.429999999955,"air":[24.299998825056623,3.038715189106329],"modules":[[24.473525079309983,0.000405067958211492,0.0,600.7899999999988,0.000013246160447959052,9.633979895540285e-7,0.0014597221581567768],[24.788206425753383,0.0004120001494249498,0.0,600.7899999999988,0.000013531089263588967,9.966631447894458e-7,0.0015156168495953917]],"emptied":[],"faults":[],"violations":[]}','{"violations":[],"modules":[{"module":"A","true_remaining":0.99999,"stress_hours":0.1669},{"module":"B","true_remaining":1.0,"stress_hours":0.1669}]}');
INSERT INTO "simulations" VALUES(2,'{"modules":[{"name":"A","slot":1,"cells":4,"isc_a":5.5,"voc_v":null,"pmax_w":10.4,"alpha_pct_per_k":0.05,"design":"","control":false,"pid_loss":null,"pid_hours":96.0,"corrosion_loss":null,"polarisation_loss":0.0,"polarising_sign":-1,"letid_loss":0.0,"dead_area":0.0,"half_cut":false,"drawn_with":null,"ageing":[],"polarity":0},{"name":"B","slot":2,"cells":4,"isc_a":5.5,"voc_v":null,"pmax_w":10.4,"alpha_pct_per_k":0.05,"design":"","control":false,"pid_loss":null,"pid_hours":96.0,"corrosion_loss":null,"polarisation_loss":0.0,"polarising_sign":-1,"letid_loss":0.0,"dead_area":0.0,"half_cut":false,"drawn_with":null,"ageing":[],"polarity":0}],"seed":0,"speed":null,"faults":[],"plays_operator":true,"world":"ordinary"}','{"epoch":1798694809.0,"now_s":2431.429999999955,"air":[24.299998825056623,3.038715189106329],"modules":[[24.473525079309983,0.000405067958211492,0.0,600.7899999999988,0.000013246160447959052,9.633979895540285e-7,0.0014597221581567768],[24.788206425753383,0.0004120001494249498,0.0,600.7899999999988,0.000013531089263588967,9.966631447894458e-7,0.0015156168495953917]],"emptied":[],"faults":[],"violations":[]}','{"violations":[],"modules":[{"module":"A","true_remaining":0.99999,"stress_hours":0.1669},{"module":"B","true_remaining":1.0,"stress_hours":0.1669}]}');
INSERT INTO "simulations" VALUES(3,'{"modules":[{"name":"A","slot":1,"cells":4,"isc_a":5.5,"voc_v":null,"pmax_w":10.4,"alpha_pct_per_k":0.05,"design":"","control":false,"pid_loss":null,"pid_hours":96.0,"corrosion_loss":null,"polarisation_loss":0.0,"polarising_sign":-1,"letid_loss":0.0,"dead_area":0.0,"half_cut":false,"drawn_with":null,"ageing":[],"polarity":0},{"name":"B","slot":2,"cells":4,"isc_a":5.5,"voc_v":null,"pmax_w":10.4,"alpha_pct_per_k":0.05,"design":"","control":false,"pid_loss":null,"pid_hours":96.0,"corrosion_loss":null,"polarisation_loss":0.0,"polarising_sign":-1,"letid_loss":0.0,"dead_area":0.0,"half_cut":false,"drawn_with":null,"ageing":[],"polarity":0}],"seed":0,"speed":null,"faults":[{"name":"relay-stuck","start_s":1620.0,"length_s":null,"slot":1}],"plays_operator":true,"world":"ordinary"}','{"epoch":1798694858.0,"now_s":2428.1859999999633,"air":[24.299998825056623,3.0387155724083463],"modules":[[24.47285774084661,0.000405062393503247,0.0,600.7899999999988,0.00001324070586638749,9.633709902081359e-7,0.001457868255018806],[24.78736911930645,0.0004119945853265421,0.0,600.7899999999988,0.000013525440800566682,9.966356585787582e-7,0.0015136899315105587]],"emptied":[],"faults":[],"violations":[]}','{"violations":[],"modules":[{"module":"A","true_remaining":0.99999,"stress_hours":0.1669},{"module":"B","true_remaining":1.0,"stress_hours":0.1669}]}');
CREATE TABLE sweeps (
	campaign_id INTEGER NOT NULL, 
	sweep INTEGER NOT NULL, 
	module TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	time TEXT NOT NULL, 
	step INTEGER NOT NULL, 
	ladder INTEGER NOT NULL, 
	stress_hours DOUBLE NOT NULL, 
	temperature_c DOUBLE, 
	nominal_c DOUBLE NOT NULL, 
	flags TEXT NOT NULL, 
	points BLOB NOT NULL, 
	PRIMARY KEY (campaign_id, sweep), 
	FOREIGN KEY(campaign_id) REFERENCES campaigns (id)
);
INSERT INTO "sweeps" VALUES(1,1,'A','sweep','2026-12-31T05:46:48Z',0,0,0.0,24.397,25.0,'',X'25BD5E5095A5A83F035C14666F63B53F37CC86EB072BC43FC3D842908312D33F7BC3D89D49B6E13FCB34F515FFD2ED3FEC3191D26C1EF43FB51666A19D93F73FD2A6EA1ED91CFA3F537765170C2EFC3FCE001764CBF2FD3F5A0EF450DB86FF3F14048F6FEF7A0040732F302B14290140B5C4CA68E4D3014023BDA8DDAF8202404C8C65FA254203404C6BD3D85E0B044081EA1F4432A404403EAF78EA9126054000C19A220AB90F3F44C9047573351E3FC7322F9651C42C3F9FDC673BBC653B3F623BA85C92174A3F6C25C5DEC3D9583F7308E25DAAA9673F2B43EF695B88763F48FF477DC475853F44FCE4A40770943FA5F8B6681A77A33FEAB97D3DFC88B23F56E01A8E9DA6C13F1B0D85741DCFD03F3649E29B5C02E03FC5DC5ACB097FEE3F8D2441B8020AFD3FAB5B3D27BDCF09406CED7DAA0A8D1240E59D4319AA32184000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000');
INSERT INTO "sweeps" VALUES(1,2,'B','sweep','2026-12-31T05:46:51Z',0,0,0.0,24.814,25.0,'',X'911AC9D4134C973F84CAE81589E8A53F122122F3D090B33FCB82893F8A3AC23FC11259B5B54FD13FEBD9BD26B561E03FB282DF8618EFED3F664F029B7330F63F5E13D21A830EFA3F4FCE50DCF166FC3F2D0B26FE282AFE3F0CCD751A69A9FF3F1B2FDD24068100401E8997A7732501409E98F56228C70140F5BA4560AC6F0240AD3594DA8B2803406E35EB8CEFEB03400C5872158B7F0440D00CE2033BFE044047FC6D0427B80F3FF5BAD8C37D351E3F9650A01C3CC42C3FCEFB718E49653B3F3D02386C8D174A3F209DC91D87D8583F98EA50EDD6A9673F24CB0AC4398A763F357CC9CEF475853F434FF323B870943F91101FB7E376A33FD3D1BBC2CC88B23F0E6F319AF0A6C13F8F368E588BCFD03F9C1F35DC3602E03F2C6CBC2A067EEE3FE3FDB8FDF209FD3F7B13437232D10940541B9C887E8D1240153AAFB14B34184000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000');
INSERT INTO "sweeps" VALUES(1,3,'A','sweep','2026-12-31T06:07:13Z',2,1,0.167,24.422,25.0,'',X'33E02C25CB49A63F9A4E3E7FD237B53FA7800FB97427C43FB614EBAFB211D33F0031AE5D7FB7E13FE95ECC3BF3D7ED3FDA53724EEC21F43FD07CCEDDAE97F73F2B4EB5166621FA3FA7CB6262F331FC3F10CCD1E3F7F6FD3F1172DEFFC789FF3F2237C30DF87C0040CAC16C020C2B0140737FF5B86FD50140B51B7DCC0784024060200890A1430340F5BD86E0B80C04403B18B14F00A5044042D2A755F42705409E6ED3108DB80F3FCEB342EB82351E3F828505D386C52C3FA6794C8703663B3FE29CEA6FD6174A3F3E96CC1E59DA583F96E4B34EF2A9673FA01854790D8A763F71DB29E30076853F3AEA858E5F70943FB3ECAC8A2E77A33F26789ED38789B23FD89E5912A0A6C13F0C8A308F46CFD03F214322C89C02E03FF4684F6E807EEE3F87890629780AFD3FF5F411F8C3CF09401AF8510DFB8D1240D2C265153633184000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000');
INSERT INTO "sweeps" VALUES(1,4,'B','sweep','2026-12-31T06:07:16Z',2,1,0.167,24.795,25.0,'',X'81C50A4CE120953F9C7B9B40091AA43F3DE4FB1CFE1EB33FF21A05D20F34C23F52AE3ABC314ED13FC1FAE4CD8661E03FE85729F345F1ED3F1C2785798F33F63FA7052FFA0A12FA3F41B79734466BFC3F4DF4F928232EFE3FFA7ABE66B9ACFF3FC22FF5F3A68200402C9ACE4E062701405C3B511212C901401F2BF86D8871024060B01BB62D2A0340A3E5400FB5ED03408736001B10810440A5F5B704E0FF0440960A9AB51CB80F3F56606C0CBF351E3FDB45BFD743C42C3F8D2676F986653B3FE805C3AC5C174A3FF19C4975E3D8583FCC6792BB7CA9673FCB72A7AE5B88763FDD1C19712276853FB5CC5CBFE46F943F08701F5E7C76A33FE14EB726BC88B23FEF09C84DC3A6C13F763CC159A5CFD03FEA9CFA9BAB01E03F5665DF15C17FEE3F991249F4320AFD3F753E3C4B90D10940C5707500C48D1240DFE00B93A932184000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000');
INSERT INTO "sweeps" VALUES(2,1,'A','sweep','2026-12-31T05:46:52Z',0,0,0.0,24.397,25.0,'',X'25BD5E5095A5A83F035C14666F63B53F37CC86EB072BC43FC3D842908312D33F7BC3D89D49B6E13FCB34F515FFD2ED3FEC3191D26C1EF43FB51666A19D93F73FD2A6EA1ED91CFA3F537765170C2EFC3FCE001764CBF2FD3F5A0EF450DB86FF3F14048F6FEF7A0040732F302B14290140B5C4CA68E4D3014023BDA8DDAF8202404C8C65FA254203404C6BD3D85E0B044081EA1F4432A404403EAF78EA9126054000C19A220AB90F3F44C9047573351E3FC7322F9651C42C3F9FDC673BBC653B3F623BA85C92174A3F6C25C5DEC3D9583F7308E25DAAA9673F2B43EF695B88763F48FF477DC475853F44FCE4A40770943FA5F8B6681A77A33FEAB97D3DFC88B23F56E01A8E9DA6C13F1B0D85741DCFD03F3649E29B5C02E03FC5DC5ACB097FEE3F8D2441B8020AFD3FAB5B3D27BDCF09406CED7DAA0A8D1240E59D4319AA32184000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000');
INSERT INTO "sweeps" VALUES(2,2,'B','sweep','2026-12-31T05:46:55Z',0,0,0.0,24.814,25.0,'',X'911AC9D4134C973F84CAE81589E8A53F122122F3D090B33FCB82893F8A3AC23FC11259B5B54FD13FEBD9BD26B561E03FB282DF8618EFED3F664F029B7330F63F5E13D21A830EFA3F4FCE50DCF166FC3F2D0B26FE282AFE3F0CCD751A69A9FF3F1B2FDD24068100401E8997A7732501409E98F56228C70140F5BA4560AC6F0240AD3594DA8B2803406E35EB8CEFEB03400C5872158B7F0440D00CE2033BFE044047FC6D0427B80F3FF5BAD8C37D351E3F9650A01C3CC42C3FCEFB718E49653B3F3D02386C8D174A3F209DC91D87D8583F98EA50EDD6A9673F24CB0AC4398A763F357CC9CEF475853F434FF323B870943F91101FB7E376A33FD3D1BBC2CC88B23F0E6F319AF0A6C13F8F368E588BCFD03F9C1F35DC3602E03F2C6CBC2A067EEE3FE3FDB8FDF209FD3F7B13437232D10940541B9C887E8D1240153AAFB14B34184000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000');
INSERT INTO "sweeps" VALUES(2,3,'A','sweep','2026-12-31T06:07:17Z',2,1,0.167,24.422,25.0,'',X'33E02C25CB49A63F9A4E3E7FD237B53FA7800FB97427C43FB614EBAFB211D33F0031AE5D7FB7E13FE95ECC3BF3D7ED3FDA53724EEC21F43FD07CCEDDAE97F73F2B4EB5166621FA3FA7CB6262F331FC3F10CCD1E3F7F6FD3F1172DEFFC789FF3F2237C30DF87C0040CAC16C020C2B0140737FF5B86FD50140B51B7DCC0784024060200890A1430340F5BD86E0B80C04403B18B14F00A5044042D2A755F42705409E6ED3108DB80F3FCEB342EB82351E3F828505D386C52C3FA6794C8703663B3FE29CEA6FD6174A3F3E96CC1E59DA583F96E4B34EF2A9673FA01854790D8A763F71DB29E30076853F3AEA858E5F70943FB3ECAC8A2E77A33F26789ED38789B23FD89E5912A0A6C13F0C8A308F46CFD03F214322C89C02E03FF4684F6E807EEE3F87890629780AFD3FF5F411F8C3CF09401AF8510DFB8D1240D2C265153633184000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000');
INSERT INTO "sweeps" VALUES(2,4,'B','sweep','2026-12-31T06:07:20Z',2,1,0.167,24.795,25.0,'',X'81C50A4CE120953F9C7B9B40091AA43F3DE4FB1CFE1EB33FF21A05D20F34C23F52AE3ABC314ED13FC1FAE4CD8661E03FE85729F345F1ED3F1C2785798F33F63FA7052FFA0A12FA3F41B79734466BFC3F4DF4F928232EFE3FFA7ABE66B9ACFF3FC22FF5F3A68200402C9ACE4E062701405C3B511212C901401F2BF86D8871024060B01BB62D2A0340A3E5400FB5ED03408736001B10810440A5F5B704E0FF0440960A9AB51CB80F3F56606C0CBF351E3FDB45BFD743C42C3F8D2676F986653B3FE805C3AC5C174A3FF19C4975E3D8583FCC6792BB7CA9673FCB72A7AE5B88763FDD1C19712276853FB5CC5CBFE46F943F08701F5E7C76A33FE14EB726BC88B23FEF09C84DC3A6C13F763CC159A5CFD03FEA9CFA9BAB01E03F5665DF15C17FEE3F991249F4320AFD3F753E3C4B90D10940C5707500C48D1240DFE00B93A932184000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000');
INSERT INTO "sweeps" VALUES(3,1,'A','sweep','2026-12-31T05:47:41Z',0,0,0.0,24.397,25.0,'',X'25BD5E5095A5A83F035C14666F63B53F37CC86EB072BC43FC3D842908312D33F7BC3D89D49B6E13FCB34F515FFD2ED3FEC3191D26C1EF43FB51666A19D93F73FD2A6EA1ED91CFA3F537765170C2EFC3FCE001764CBF2FD3F5A0EF450DB86FF3F14048F6FEF7A0040732F302B14290140B5C4CA68E4D3014023BDA8DDAF8202404C8C65FA254203404C6BD3D85E0B044081EA1F4432A404403EAF78EA9126054000C19A220AB90F3F44C9047573351E3FC7322F9651C42C3F9FDC673BBC653B3F623BA85C92174A3F6C25C5DEC3D9583F7308E25DAAA9673F2B43EF695B88763F48FF477DC475853F44FCE4A40770943FA5F8B6681A77A33FEAB97D3DFC88B23F56E01A8E9DA6C13F1B0D85741DCFD03F3649E29B5C02E03FC5DC5ACB097FEE3F8D2441B8020AFD3FAB5B3D27BDCF09406CED7DAA0A8D1240E59D4319AA32184000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000');
INSERT INTO "sweeps" VALUES(3,2,'B','sweep','2026-12-31T05:47:44Z',0,0,0.0,24.814,25.0,'',X'911AC9D4134C973F84CAE81589E8A53F122122F3D090B33FCB82893F8A3AC23FC11259B5B54FD13FEBD9BD26B561E03FB282DF8618EFED3F664F029B7330F63F5E13D21A830EFA3F4FCE50DCF166FC3F2D0B26FE282AFE3F0CCD751A69A9FF3F1B2FDD24068100401E8997A7732501409E98F56228C70140F5BA4560AC6F0240AD3594DA8B2803406E35EB8CEFEB03400C5872158B7F0440D00CE2033BFE044047FC6D0427B80F3FF5BAD8C37D351E3F9650A01C3CC42C3FCEFB718E49653B3F3D02386C8D174A3F209DC91D87D8583F98EA50EDD6A9673F24CB0AC4398A763F357CC9CEF475853F434FF323B870943F91101FB7E376A33FD3D1BBC2CC88B23F0E6F319AF0A6C13F8F368E588BCFD03F9C1F35DC3602E03F2C6CBC2A067EEE3FE3FDB8FDF209FD3F7B13437232D10940541B9C887E8D1240153AAFB14B34184000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000');
CREATE TABLE tokens (
	name TEXT NOT NULL, 
	digest TEXT NOT NULL, 
	scope TEXT NOT NULL, 
	created_at TEXT NOT NULL, 
	PRIMARY KEY (name), 
	UNIQUE (digest)
);
CREATE INDEX events_by_campaign ON events (campaign_id, id);
CREATE INDEX events_to_alert ON events (alert_due);
CREATE INDEX members_by_module ON members (module);
CREATE INDEX members_by_serial ON members (serial);
COMMIT;
