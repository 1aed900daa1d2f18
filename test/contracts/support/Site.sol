// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {StargateOperator} from "../../../contracts/bridges/StargateOperator.sol";
import {Forwarder} from "../../../contracts/gasless/Forwarder.sol";
import {LocalRewards} from "../../../contracts/local/LocalRewards.sol";
import {LocalYieldVault} from "../../../contracts/local/LocalYieldVault.sol";
import {Buffer} from "../../../contracts/shuttle/Buffer.sol";
import {GasStation} from "../../../contracts/shuttle/GasStation.sol";
import {Shuttle} from "../../../contracts/shuttle/Shuttle.sol";
import {ShuttleArrivals} from "../../../contracts/shuttle/ShuttleArrivals.sol";
import {ShuttleDepartures} from "../../../contracts/shuttle/ShuttleDepartures.sol";
import {ShuttleTerminal} from "../../../contracts/shuttle/ShuttleTerminal.sol";
import {VaultFactory} from "../../../contracts/shuttle/VaultFactory.sol";
import {FakeEndpoint, FakePool} from "./FakeBridge.sol";
import {TestToken} from "./Tokens.sol";
import {deploy, vm} from "./Vm.sol";

/// @notice One chain's deployment. Two of them share the test's EVM.
struct Site {
    uint16 eid;
    /// It may be a NoReturnToken, so move it only with SafeERC20.
    TestToken token;
    TestToken rewardToken;
    FakeEndpoint endpoint;
    FakePool pool;
    Forwarder forwarder;
    ShuttleDepartures departures;
    ShuttleArrivals arrivals;
    ShuttleTerminal terminal;
    VaultFactory vaultFactory;
    GasStation gasStation;
    StargateOperator operator;
    Buffer buffer;
    /// The Buffer's vault, or zero.
    LocalYieldVault bufferVault;
    /// The strategy's vault.
    LocalYieldVault vault;
    LocalRewards rewards;
    address strategy;
}

contract SiteBuilder {
    address private immutable _owner;

    constructor(address owner) {
        _owner = owner;
    }

    function build(uint16 eid, address token, bool bufferEarns) external returns (Site memory s) {
        s.eid = eid;
        s.token = TestToken(token);
        s.endpoint = FakeEndpoint(deploy("FakeEndpoint", abi.encode(eid)));
        s.pool = FakePool(deploy("FakePool", abi.encode(token, s.endpoint)));
        s.forwarder = Forwarder(deploy("Forwarder", ""));
        s.departures = ShuttleDepartures(deploy("ShuttleDepartures", abi.encode(s.forwarder, _owner)));
        s.arrivals = ShuttleArrivals(deploy("ShuttleArrivals", abi.encode(s.forwarder, s.departures, 1 hours, _owner)));
        s.terminal = ShuttleTerminal(
            deploy("ShuttleTerminal", abi.encode(s.forwarder, s.endpoint, s.arrivals, _owner))
        );
        s.vaultFactory = s.terminal.vaultFactory();
        s.gasStation = GasStation(deploy("GasStation", abi.encode(s.arrivals)));
        s.operator = newOperator(s);
        Shuttle shuttle = Shuttle(deploy("Shuttle", abi.encode(s.forwarder, s.terminal, s.gasStation)));

        if (bufferEarns) s.bufferVault = LocalYieldVault(deploy("LocalYieldVault", abi.encode(token, _owner)));
        s.buffer = Buffer(deploy("Buffer", abi.encode(token, s.bufferVault, s.departures, s.gasStation)));
        s.vault = LocalYieldVault(deploy("LocalYieldVault", abi.encode(token, _owner)));
        s.rewardToken = TestToken(deploy("TestToken", abi.encode(18)));
        s.rewards = LocalRewards(deploy("LocalRewards", abi.encode(s.rewardToken)));
        s.strategy = deploy(
            "ERC4626Strategy", abi.encode(s.vault, s.rewards, LocalRewards.claim.selector, s.rewardToken)
        );

        vm.startPrank(_owner);
        s.arrivals.setShuttleImplementation(shuttle);
        s.arrivals.registerStrategy(s.strategy);
        s.departures.registerBuffer(s.buffer);
        vm.stopPrank();
    }

    function connect(Site memory from, Site memory to) external {
        from.endpoint.link(to.endpoint);
        from.pool.link(to.pool);
        vm.startPrank(_owner);
        from.operator.setPeer(to.eid, address(to.operator));
        from.terminal.setPeer(to.eid, address(to.terminal));
        vm.stopPrank();
    }

    /// @notice A registered bridge operator without peers.
    function newOperator(Site memory s) public returns (StargateOperator operator) {
        FakePool[] memory pools = new FakePool[](1);
        pools[0] = s.pool;
        operator = StargateOperator(deploy("StargateOperator", abi.encode(s.endpoint, s.arrivals, pools, _owner)));

        vm.startPrank(_owner);
        s.departures.registerOperator(address(operator));
        s.arrivals.registerOperator(address(operator));
        vm.stopPrank();
    }
}
