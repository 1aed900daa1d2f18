import { buildModule } from "@nomicfoundation/ignition-core";

const ONE_HOUR = 3600;

/** The contracts that a chain has one of. The account that deploys them owns them. */
export default buildModule("Protocol", (m) => {
  const owner = m.getAccount(0);
  const endpoint = m.getParameter<string>("endpoint");
  const stargatePools = m.getParameter<string[]>("stargatePools");
  const gracePeriod = m.getParameter("gracePeriod", ONE_HOUR);

  const Forwarder = m.contract("Forwarder");
  const ShuttleDepartures = m.contract("ShuttleDepartures", [Forwarder, owner]);
  const ShuttleArrivals = m.contract("ShuttleArrivals", [Forwarder, ShuttleDepartures, gracePeriod, owner]);
  const ShuttleTerminal = m.contract("ShuttleTerminal", [Forwarder, endpoint, ShuttleArrivals, owner]);
  const VaultFactory = m.contractAt("VaultFactory", m.staticCall(ShuttleTerminal, "vaultFactory"));
  const GasStation = m.contract("GasStation", [ShuttleArrivals]);

  const Shuttle = m.contract("Shuttle", [Forwarder, ShuttleTerminal, GasStation]);
  m.call(ShuttleArrivals, "setShuttleImplementation", [Shuttle]);

  const StargateOperator = m.contract("StargateOperator", [endpoint, ShuttleArrivals, stargatePools, owner]);
  m.call(ShuttleDepartures, "registerOperator", [StargateOperator]);
  m.call(ShuttleArrivals, "registerOperator", [StargateOperator]);

  return {
    Forwarder,
    ShuttleDepartures,
    ShuttleArrivals,
    ShuttleTerminal,
    VaultFactory,
    GasStation,
    Shuttle,
    StargateOperator,
  };
});
