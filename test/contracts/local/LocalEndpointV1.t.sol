// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IStargateV1Composer} from "../../../contracts/interfaces/stargate-v1/IStargateV1Composer.sol";
import {LocalEndpointV1} from "../../../contracts/local/LocalEndpointV1.sol";
import {account, deploy, vm} from "../support/Vm.sol";

/// @dev The test is the courier, the receiver and the Composer.
contract LocalEndpointV1Test {
    uint16 private constant CHAIN = 101;
    bytes private constant PATH = "path";
    bytes private constant OPTIONS = abi.encodePacked(uint16(1), uint256(200_000));

    bool public isSending;

    LocalEndpointV1 private endpoint;
    address payable private refunded = payable(account("refunded"));
    bool private refuses;
    uint64 private lastRun;

    function setUp() public {
        endpoint = LocalEndpointV1(deploy("LocalEndpointV1", abi.encode(this)));
    }

    function lzReceive(uint16, bytes calldata, uint64 nonce, bytes calldata) external {
        require(!refuses, "refused");
        lastRun = nonce;
    }

    function test_takesItsFeeAndRefundsTheRest() public {
        (uint256 fee,) = endpoint.estimateFees(CHAIN, address(this), new bytes(1), false, OPTIONS);
        vm.expectRevert(abi.encodeWithSelector(LocalEndpointV1.FeeTooLow.selector, fee - 1, fee));
        _send(1, fee - 1);

        _send(1, fee);
        _send(1, fee + 7);

        vm.assertEq(refunded.balance, 7);
        vm.assertEq(endpoint.getOutboundNonce(CHAIN, address(this)), 2);
    }

    function test_takesAPayloadOnlyWhileTheComposerSends() public {
        _send(545, 1 ether);
        endpoint.setComposer(IStargateV1Composer(address(this)));
        _send(544, 1 ether);
        vm.expectRevert(LocalEndpointV1.PayloadOutsideComposer.selector);
        _send(545, 1 ether);

        isSending = true;
        _send(545, 1 ether);
        vm.assertEq(endpoint.getOutboundNonce(CHAIN, address(this)), 3);
    }

    function test_takesPacketsInOrderAndOnlyFromTheCourier() public {
        vm.expectPartialRevert(LocalEndpointV1.OutOfOrder.selector);
        _deliver(2);
        vm.expectPartialRevert(LocalEndpointV1.OnlyCourier.selector);
        vm.prank(refunded);
        _deliver(1);
    }

    function test_blocksAPathUntilItsStoredPacketHasRun() public {
        refuses = true;
        _deliver(1);
        vm.expectRevert(LocalEndpointV1.PathBlocked.selector);
        _deliver(2);
        vm.expectRevert(bytes("refused"));
        endpoint.retryPayload(CHAIN, PATH, "packet");

        refuses = false;
        vm.expectRevert(LocalEndpointV1.NotTheStoredPayload.selector);
        endpoint.retryPayload(CHAIN, PATH, "another");
        endpoint.retryPayload(CHAIN, PATH, "packet");
        vm.assertEq(lastRun, 1);
        _deliver(2);
        vm.assertEq(lastRun, 2);
    }

    function _send(uint256 size, uint256 value) private {
        endpoint.send{value: value}(CHAIN, PATH, new bytes(size), refunded, address(0), OPTIONS);
    }

    function _deliver(uint64 nonce) private {
        endpoint.receivePayload(CHAIN, PATH, address(this), nonce, 100_000, "packet");
    }
}
