// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {BridgeOperator} from "../../../contracts/bridges/BridgeOperator.sol";
import {Peers} from "../../../contracts/bridges/Peers.sol";
import {StargateV1Operator} from "../../../contracts/bridges/StargateV1Operator.sol";
import {IBridgeOperator} from "../../../contracts/interfaces/IBridgeOperator.sol";
import {Shuttle} from "../../../contracts/shuttle/Shuttle.sol";
import {Reservation, ShuttleState} from "../../../contracts/shuttle/Types.sol";
import {FakeStargateV1, NATIVE_POOL_ID, POOL_ID} from "../support/FakeStargateV1.sol";
import {Journey} from "../support/Journey.sol";
import {Site} from "../support/Site.sol";
import {deploy, refusalToDeploy, vm} from "../support/Vm.sol";

contract StargateV1OperatorTest is Journey {
    uint16 private constant SRC_ID = 101;
    uint16 private constant DST_ID = 184;

    FakeStargateV1 private srcBridge;
    FakeStargateV1 private dstBridge;
    StargateV1Operator private srcOperator;
    StargateV1Operator private dstOperator;

    function setUp() public {
        _build(_token(18), _token(6), false);
        srcBridge = FakeStargateV1(deploy("FakeStargateV1", abi.encode(SRC_ID, src.token)));
        dstBridge = FakeStargateV1(deploy("FakeStargateV1", abi.encode(DST_ID, dst.token)));
        srcBridge.link(dstBridge);
        dstBridge.link(srcBridge);
        (srcOperator, dstOperator) = (_newOperator(src, srcBridge), _newOperator(dst, dstBridge));
        vm.startPrank(owner);
        srcOperator.setPeer(dst.eid, address(dstOperator));
        dstOperator.setPeer(src.eid, address(srcOperator));
        vm.stopPrank();
    }

    function test_knowsItsChainItsPoolsAndTheirUnits() public view {
        vm.assertEq(srcOperator.v1ChainId(), SRC_ID);
        vm.assertEq(srcOperator.assetOf(POOL_ID), address(src.token));
        vm.assertEq(srcOperator.amountUnit(address(src.token)), 1e12);
        vm.assertEq(dstOperator.amountUnit(address(dst.token)), 1);
    }

    function test_landsAShuttleInTheOtherChainsDecimals() public {
        _sendByV1(_v1Terms());
        vm.assertEq(srcBridge.newest().amountOutMin, 995 * one);
        bytes32 messageId = dstOperator.messageIdOf(SRC_ID, abi.encodePacked(srcBridge, dstBridge), 1);
        vm.assertFalse(dstOperator.isReceived(messageId));

        vm.expectEmit(address(dstOperator));
        emit IBridgeOperator.TransferReceived(messageId, src.eid, id, false);
        srcBridge.deliver();

        _assertState(ShuttleState.Arrived);
        vm.assertEq(dst.token.balanceOf(address(shuttle)), 1000e6);
        vm.assertTrue(dstOperator.isReceived(messageId));
    }

    function test_bringsAShuttleBack() public {
        Reservation memory terms = _v1Terms();
        terms.dstStrategy = dave;
        _sendByV1(terms);
        srcBridge.deliver();
        _wait(1 hours);

        shuttle.arriveOrReturn{value: RETURN_FEE}(0);
        dstBridge.deliver();

        vm.assertEq(src.arrivals.claimableOf(id, address(src.token), carol), 700 * one);
    }

    function test_givesOnePathAndNonceAnotherIdOnEachChain() public view {
        vm.assertTrue(srcOperator.messageIdOf(110, "path", 1) != dstOperator.messageIdOf(110, "path", 1));
    }

    function test_buysEnoughGasForTheComposerToRecordAFailure() public {
        Reservation memory terms = _v1Terms();
        terms.dstGasLimit = 1;
        _sendByV1(terms);
        vm.assertEq(srcBridge.newest().delivery.gas, 100_000);
    }

    function test_takesATransferOnlyFromTheComposer() public {
        _expectError(StargateV1Operator.OnlyComposer.selector, address(this));
        dstOperator.sgReceive(SRC_ID, abi.encodePacked(srcOperator), 1, address(dst.token), 1, "");
    }

    function test_takesATransferOnlyFromThePeerOnThatChain() public {
        _expectNotPeer(SRC_ID, abi.encodePacked(dave), dave);
        _expectNotPeer(SRC_ID + 1, abi.encodePacked(srcOperator), address(srcOperator));
        _expectNotPeer(src.eid, abi.encodePacked(srcOperator), address(srcOperator));
        _expectNotPeer(type(uint16).max, abi.encodePacked(srcOperator), address(srcOperator));
        _expectNotPeer(SRC_ID, abi.encodePacked(srcOperator, uint8(0)), address(srcOperator));
        _expectNotPeer(SRC_ID + 1, abi.encodePacked(address(0)), address(0));
    }

    function test_takesATransferOnlyInTheTokenOfOneOfItsPools() public {
        _expectError(BridgeOperator.AssetNotSupported.selector, address(dst.rewardToken));
        vm.prank(address(dstBridge));
        dstOperator.sgReceive(SRC_ID, abi.encodePacked(srcOperator), 1, address(dst.rewardToken), 1, "");
    }

    function test_takesATransferOnlyOnce() public {
        _sendByV1(_v1Terms());
        srcBridge.deliver();
        vm.expectPartialRevert(StargateV1Operator.AlreadyReceived.selector);
        srcBridge.deliver();
    }

    function test_quotesOnlyForItsAssetsAndPeers() public {
        _expectError(BridgeOperator.AssetNotSupported.selector, dave);
        dstOperator.amountUnit(dave);
        _expectError(BridgeOperator.AssetNotSupported.selector, dave);
        dstOperator.estimateFeeReturnShuttle(src.eid, dave, 0);
        _expectError(Peers.NoPeer.selector, SRC_ID);
        dstOperator.estimateFeeReturnShuttle(SRC_ID, address(dst.token), 0);
    }

    function test_refusesAnUnknownPoolANativePoolAndASecondPoolForAnAsset() public {
        _expectInvalidPool(2, POOL_ID, 2);
        _expectInvalidPool(NATIVE_POOL_ID, POOL_ID, NATIVE_POOL_ID);
        _expectInvalidPool(POOL_ID, POOL_ID, POOL_ID);
    }

    function _newOperator(Site memory s, FakeStargateV1 bridge) private returns (StargateV1Operator operator) {
        uint16[] memory ids = new uint16[](1);
        ids[0] = POOL_ID;
        operator = StargateV1Operator(deploy("StargateV1Operator", abi.encode(bridge, s.eid, s.arrivals, ids, owner)));
        vm.startPrank(owner);
        s.departures.registerOperator(address(operator));
        s.arrivals.registerOperator(address(operator));
        vm.stopPrank();
    }

    function _v1Terms() private view returns (Reservation memory terms) {
        terms = _terms();
        (terms.operator, terms.dstReturnOperator) = (address(srcOperator), address(dstOperator));
    }

    function _sendByV1(Reservation memory terms) private {
        _send(terms);
        shuttle = Shuttle(dst.arrivals.shuttleOf(src.eid, id, address(dstOperator)));
    }

    function _expectNotPeer(uint16 chainId, bytes memory sender, address named) private {
        _expectError(Peers.NotPeer.selector, uint256(chainId) + 30_000, uint160(named));
        vm.prank(address(dstBridge));
        dstOperator.sgReceive(chainId, sender, 1, address(dst.token), 1, "");
    }

    function _expectInvalidPool(uint16 first, uint16 second, uint16 invalid) private {
        uint16[] memory ids = new uint16[](2);
        (ids[0], ids[1]) = (first, second);
        bytes memory reason = refusalToDeploy("StargateV1Operator", abi.encode(srcBridge, src.eid, src.arrivals, ids, owner));
        vm.assertEq(reason, abi.encodeWithSelector(StargateV1Operator.InvalidPool.selector, invalid));
    }
}
