// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IERC721Errors} from "@openzeppelin/contracts/interfaces/draft-IERC6093.sol";
import {Base64} from "@openzeppelin/contracts/utils/Base64.sol";
import {Bytes} from "@openzeppelin/contracts/utils/Bytes.sol";
import {Refunds} from "../../../contracts/shuttle/Refunds.sol";
import {Shuttle} from "../../../contracts/shuttle/Shuttle.sol";
import {ShuttleLog} from "../../../contracts/shuttle/ShuttleLog.sol";
import {ShuttleTerminal} from "../../../contracts/shuttle/ShuttleTerminal.sol";
import {TerminalInbox} from "../../../contracts/shuttle/TerminalInbox.sol";
import {Message, MessageKind, ShuttleState} from "../../../contracts/shuttle/Types.sol";
import {BASE_FEE} from "../support/FakeBridge.sol";
import {Journey} from "../support/Journey.sol";
import {TestToken} from "../support/Tokens.sol";
import {deploy, vm} from "../support/Vm.sol";

contract MintRemoteTest is Journey {
    function setUp() public {
        _build();
    }

    function test_mintsThePassengersShareToDstTo() public {
        _deposit();
        _requestMint(bob, dave);

        vm.expectEmit(address(dst.arrivals));
        emit ShuttleLog.TicketUsed(src.eid, id, address(shuttle), bob, 200e6, 1, dave);
        vm.expectEmit(address(dst.arrivals));
        emit ShuttleLog.NftTransferred(src.eid, id, address(shuttle), 1, address(0), dave);
        dst.endpoint.deliver();

        vm.assertEq(shuttle.ownerOf(1), dave);
        vm.assertEq(shuttle.sharesOf(1), 200e6);
    }

    function test_costsItsQuoteAndAnnouncesTheMessage() public {
        _deposit();
        uint256 fee = src.terminal.quoteMintRemote(id, "", none, bob, false, 1000);
        vm.assertEq(fee, BASE_FEE + (src.terminal.SHUTTLE_CALL_GAS() + 1000) * 1 gwei);
        _expectError(Refunds.FeeTooLow.selector, fee, fee - 1);
        vm.prank(bob);
        src.terminal.mintRemote{value: fee - 1}(id, "", none, bob, false, 1000);

        Message memory message;
        (message.sender, message.id, message.operator, message.shares) = (bob, id, address(dst.operator), 200e6);
        message.payout.to = bob;
        (uint256 balance, bytes32 guid) = (bob.balance, dst.endpoint.guidOf(2));
        vm.expectEmit(address(src.terminal));
        emit ShuttleTerminal.MessageSent(guid, dst.eid, bob, message, fee);
        vm.prank(bob);
        src.terminal.mintRemote{value: 1 ether}(id, "", none, bob, false, 1000);
        vm.assertEq(bob.balance, balance - fee);
    }

    function test_paysRewardsToTheVaultAndTheNftToItsOwner() public {
        _deposit();
        _grantRewards(50e18);
        vm.prank(bob);
        src.terminal.mintRemote{value: 1 ether}(id, "", none, dave, true, 0);
        _deliverExpecting(bob, MessageKind.Mint, "");

        vm.assertEq(shuttle.ownerOf(1), dave);
        vm.assertEq(dst.rewardToken.balanceOf(dst.vaultFactory.vaultOf(dave)), 10e18);
    }

    function test_mintsEvenWhenTheRewardsCannotBePaid() public {
        _deposit();
        _grantRewards(50e18);
        dst.rewardToken.setBlocked(bob, true);
        _requestMint(bob, bob);

        bytes32 guid = dst.endpoint.guidOf(2);
        vm.expectEmit(address(dst.terminal));
        emit TerminalInbox.MintClaimFailure(
            guid, address(shuttle), 1, abi.encodeWithSelector(TestToken.Blocked.selector, bob)
        );
        dst.endpoint.deliver();

        vm.prank(bob);
        shuttle.claim(1, "", none, dave, false);
        vm.assertEq(dst.rewardToken.balanceOf(dave), 10e18);
    }

    function test_aMintThatOvertakesItsShuttleWaitsForTheDeposit() public {
        _send(_terms());
        _requestMint(bob, bob);
        _expectError(TerminalInbox.ShuttleNotReady.selector, uint160(address(shuttle)), uint8(ShuttleState.None));
        dst.endpoint.deliver();

        dst.endpoint.deliver(1, DST_GAS);
        _expectError(TerminalInbox.ShuttleNotReady.selector, uint160(address(shuttle)), uint8(ShuttleState.Arrived));
        dst.endpoint.deliver();

        shuttle.deposit("");
        _deliverExpecting(bob, MessageKind.Mint, "");
        vm.assertEq(shuttle.ownerOf(1), bob);
    }

    function test_aTicketIsGoodOnlyOnce() public {
        _deposit();
        _mint(alice);
        bytes memory reason = abi.encodeWithSelector(Shuttle.TicketAlreadyUsed.selector, alice);

        _requestMint(alice, alice);
        _deliverExpecting(alice, MessageKind.Mint, reason);
        _requestWithdrawal(alice);
        _deliverExpecting(alice, MessageKind.Withdraw, reason);
    }

    function test_aContractThatTakesNoNftLeavesTheTicketGood() public {
        _deposit();
        address deaf = deploy("DeafWallet", "");
        _requestMint(bob, deaf);
        _deliverExpecting(
            bob, MessageKind.Mint, abi.encodeWithSelector(IERC721Errors.ERC721InvalidReceiver.selector, deaf)
        );

        address wallet = deploy("NftWallet", "");
        _requestMint(bob, wallet);
        dst.endpoint.deliver();
        vm.assertEq(shuttle.ownerOf(1), wallet);
    }

    function test_withAnyGasEitherMintsAndPaysOrCanBeRetried() public {
        _deposit();
        _grantRewards(50e18);
        _requestMint(bob, bob);
        for (uint256 gas = 20_000; !dst.endpoint.isDelivered(2); gas += 2_000) {
            try dst.endpoint.deliver(2, gas) {} catch {}
        }
        vm.assertEq(dst.rewardToken.balanceOf(bob), 10e18);
    }

    function test_refusesWhileTheTicketCanStillBeCancelled() public {
        _fill(_terms());
        vm.assertGt(src.terminal.quoteMintRemote(id, "", none, bob, false, 0), 0);
        _expectError(ShuttleTerminal.NotDeparted.selector, id);
        _requestMint(bob, bob);
    }

    function test_refusesAStrangerAndAZeroRecipient() public {
        _deposit();
        _expectError(ShuttleTerminal.NoTicket.selector, id, uint160(dave));
        _requestMint(dave, dave);
        _expectError(Refunds.InvalidRecipient.selector, address(0));
        _requestMint(bob, address(0));
    }

    function test_neverHandsOutMoreSharesThanTheShuttleBrought() public {
        _deposit();
        _mint(carol);
        _expectError(Shuttle.TicketTooLarge.selector, 300e6 + 1, 300e6);
        vm.prank(address(dst.terminal));
        shuttle.mintFor(dave, 300e6 + 1, dave);
    }

    function test_describesTheNftOnChain() public {
        _deposit();
        _mint(bob);
        string memory image = vm.toBase64(
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 400 200' font-family='monospace' fill='#fff'>"
            "<rect width='400' height='200' rx='16' fill='#14213d'/><text x='24' y='88' font-size='22'>"
            "Shuttle 30101/1 #1</text><text x='24' y='128' font-size='14'>200000000 shares</text></svg>"
        );
        string memory json = _metadataOf(1);

        vm.assertEq(vm.parseJsonString(json, ".name"), "Shuttle 30101/1 #1");
        vm.assertEq(vm.parseJsonString(json, ".image"), string.concat("data:image/svg+xml;base64,", image));
        vm.assertEq(vm.parseJsonString(json, ".attributes[0].value"), "Deposited");
        vm.assertEq(vm.parseJsonString(json, ".attributes[1].value"), vm.toString(address(dst.token)));
        vm.assertEq(vm.parseJsonString(json, ".attributes[3].value"), "200000000");
        vm.assertEq(string.concat(shuttle.name(), " ", shuttle.symbol()), "Shuttle SHUTTLE");
        _expectError(IERC721Errors.ERC721NonexistentToken.selector, 2);
        shuttle.tokenURI(2);
    }

    function test_saysWhenTheNftIsOfAnUnloadedShuttle() public {
        _landStranded();
        _wait(7 days);
        shuttle.unload();
        vm.assertEq(vm.parseJsonString(_metadataOf(_mint(bob)), ".attributes[0].value"), "Unloaded");
    }

    function _metadataOf(uint256 tokenId) private view returns (string memory) {
        bytes memory uri = bytes(shuttle.tokenURI(tokenId));
        vm.assertEq(string(Bytes.slice(uri, 0, 29)), "data:application/json;base64,");
        return string(Base64.decode(string(Bytes.slice(uri, 29))));
    }
}
